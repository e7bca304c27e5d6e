/** Spark's proofs over a full window, on one thread, against S: one variable-time sum of the window's 49,152 points. */
import { group } from '../../src/crypto/backend.js';
import { randomScalar } from '../../src/crypto/scalar.js';
import { proveMembership, verifyMemberships, type MembershipClaim } from '../../src/crypto/spark/membership.js';
import { proveOwnership, verifyOwnerships, type OwnershipClaim } from '../../src/crypto/spark/ownership.js';
import { CHUNK_SIZE, decodeChunk, PAIR_BYTES, WINDOW_SIZE, windowStart } from '../../src/crypto/spark/window.js';
import { secureRandom } from '../../src/support/random.js';
import { median, type Measurement } from '../measure.js';
import { MadeUpSet, type OwnMember } from '../spark-window.js';

/** A chain's newest window seldom begins with a chunk, and so touches five. */
const SET_END = WINDOW_SIZE + 1000;
const PLACES = { first: 0, middle: 9001, last: WINDOW_SIZE - 1 };
const BATCH = 100;
const ROUNDS = 3;

type Input = MembershipClaim & OwnershipClaim;

interface Row {
  work: string;
  mostSums?: number;
  run: () => unknown;
}

/** The processor's time, which other programs disturb less than the clock's. It counts the garbage collector's threads. */
function millisecondsOf(work: () => unknown): number {
  const before = process.cpuUsage();
  work();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1000;
}

function rowsFor(set: MadeUpSet): Row[] {
  const made: Input[] = [];
  const prove = (member: OwnMember): void => {
    const witness = {
      secret: member.secret,
      place: member.index - windowStart(SET_END),
      u: randomScalar(secureRandom),
    };
    const statement = set.statement(member, witness.u);
    const ownership = proveOwnership(statement, witness, secureRandom);
    const membership = proveMembership(statement, set.window(SET_END), witness, secureRandom);
    made.push({ ...statement, setEnd: SET_END, ownership, membership });
  };
  // A hundred proofs take minutes to make, so a batch repeats those at hand. The verifier gains nothing by a repeat.
  const verify = (count: number): void => {
    const inputs = Array.from({ length: count }, (_, i) => ({ ...made[i % made.length] }));
    const verdicts = [...verifyOwnerships(inputs), ...verifyMemberships(inputs, set.chunkAt, secureRandom)];
    if (verdicts.includes(false)) throw new Error('a valid input was refused');
  };
  const proving = Object.entries(PLACES).map(([name, place]): Row => {
    const member = set.own(windowStart(SET_END) + place);
    return { work: `prove one input, at the ${name} place`, mostSums: 6, run: () => prove(member) };
  });
  return [
    ...proving,
    { work: 'verify one input, window decoded', mostSums: 1.2, run: () => verify(1) },
    { work: `verify ${BATCH} inputs over one window`, mostSums: 2.5, run: () => verify(BATCH) },
    { work: 'decode a chunk', run: () => decodeChunk(set.pairs.subarray(0, CHUNK_SIZE * PAIR_BYTES)) },
  ];
}

export function run(): Promise<Measurement[]> {
  const set = new MadeUpSet(SET_END, secureRandom);
  const rows = rowsFor(set);
  for (let index = 0; index * CHUNK_SIZE < SET_END; index++) set.chunkAt(index);
  const uniform = (): Uint8Array => secureRandom(3 * WINDOW_SIZE * 64);
  const term = [group.reduceWide(uniform()), group.mapToPoints(uniform())] as const;
  const timeSum = (): number => millisecondsOf(() => group.sumProductsVartime([term]));

  // Each row takes turns with S, so that a slow spell of the machine falls on both. noble takes minutes for a round.
  const rounds = Array.from({ length: group.name === 'noble' ? 1 : ROUNDS }, () =>
    rows.map((row) => ({ sum: timeSum(), ours: millisecondsOf(row.run) })),
  );
  const sum = median(rounds.flat().map((times) => times.sum));
  return Promise.resolve(
    rows.map(({ work, mostSums }, i): Measurement => {
      const ours = median(rounds.map((round) => round[i].ours));
      const target =
        mostSums !== undefined && group.name === 'native'
          ? { text: `${(ours / sum).toFixed(2)} S, at most ${mostSums} S`, met: ours <= mostSums * sum }
          : undefined;
      return {
        work: `Spark, ${work} (${group.path ?? group.name})`,
        unit: 'ms',
        ours,
        peer: { name: 'S', value: sum },
        target,
      };
    }),
  );
}
