/** S, one variable-time sum of 49,152 points, on the plain and the best path; and Spark's prover against both. */
import { group } from '../../src/crypto/backend.js';
import type { GroupBackend } from '../../src/crypto/group.js';
import { loadNativeBackend } from '../../src/crypto/native-backend.js';
import { unpack } from '../../src/crypto/packed.js';
import { randomScalar } from '../../src/crypto/scalar.js';
import { proveMembership, verifyMemberships } from '../../src/crypto/spark/membership.js';
import { proveOwnership } from '../../src/crypto/spark/ownership.js';
import { CHUNK_SIZE, decodeChunk, PAIR_BYTES, WINDOW_SIZE } from '../../src/crypto/spark/window.js';
import { CoinCyncError } from '../../src/support/errors.js';
import { secureRandom } from '../../src/support/random.js';
import { median, type Measurement, millisecondsFor } from '../measure.js';
import { MadeUpSet } from '../spark-window.js';

const POINTS = 3 * WINDOW_SIZE;
const PLACE = 9001;
const ROUNDS = 5;
const LEAST_GAIN = 2;
const MOST_SUMS = 3;

function workFor(plain: GroupBackend): Record<'plain' | 'best' | 'prove' | 'secret' | 'decode', () => unknown> {
  const set = new MadeUpSet(WINDOW_SIZE, secureRandom);
  const member = set.own(PLACE);
  const witness = { secret: member.secret, place: PLACE, u: randomScalar(secureRandom) };
  const statement = set.statement(member, witness.u);
  const prove = (): Uint8Array => {
    proveOwnership(statement, witness, secureRandom);
    return proveMembership(statement, set.pairs, witness, secureRandom);
  };
  const claim = { ...statement, setEnd: WINDOW_SIZE, membership: prove() };
  if (!verifyMemberships([claim], set.chunkAt, secureRandom)[0]) throw new CoinCyncError('The proof was refused.');
  const term = [group.reduceWide(secureRandom(64 * POINTS)), group.mapToPoints(secureRandom(64 * POINTS))] as const;
  const chunks = unpack(set.pairs, CHUNK_SIZE * PAIR_BYTES);
  return {
    plain: (): unknown => plain.sumProductsVartime([term]),
    best: (): unknown => group.sumProductsVartime([term]),
    prove,
    secret: (): unknown => group.sumProducts([term]),
    decode: (): unknown => chunks.map((chunk) => decodeChunk(chunk)),
  };
}

export async function run(): Promise<Measurement[]> {
  const plain = loadNativeBackend('plain');
  if (!plain || !group.path) throw new CoinCyncError('This benchmark needs the addon.');
  const work = workFor(plain);
  type Name = keyof typeof work;
  // All take turns, so that a slow spell of the machine falls on each.
  const times: Record<Name, number[]> = { plain: [], best: [], prove: [], secret: [], decode: [] };
  for (let round = 0; round < ROUNDS; round++) {
    for (const name of Object.keys(work) as Name[]) times[name].push(await millisecondsFor(work[name]));
  }
  const row = (title: string, name: Name, peer: 'plain' | 'best'): Measurement => ({
    work: `${title} (${group.path})`,
    unit: 'ms',
    ours: median(times[name]),
    peer: { name: `S on ${peer === 'best' ? group.path : peer}`, value: median(times[peer]) },
  });
  const inSums = (name: Name, sum: Name): number => median(times[name].map((time, round) => time / times[sum][round]));
  const proving = (sum: 'plain' | 'best'): Measurement => ({
    ...row('Prove one Spark input', 'prove', sum),
    target: {
      text: `${inSums('prove', sum).toFixed(2)} S, at most ${MOST_SUMS} S`,
      met: inSums('prove', sum) <= MOST_SUMS,
    },
  });
  const ratio = inSums('plain', 'best');
  return [
    {
      ...row('One sum of 49,152 points', 'best', 'plain'),
      ratio,
      target: { text: `at least ${LEAST_GAIN}×`, met: ratio >= LEAST_GAIN },
    },
    proving('best'),
    proving('plain'),
    row('Its part: decode the window', 'decode', 'best'),
    row('Its part: 49,152 products in constant time', 'secret', 'best'),
  ];
}
