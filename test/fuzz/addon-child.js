// Fuzzes the addon's entry points, in a process that is free to crash. Prints a tally for each target as JSON.
// Arguments: a file for the case in hand, the seed, a number of cases, and how many RandomX caches to fill.
/* global structuredClone */
import assert from 'node:assert/strict';
import { openSync, writeSync } from 'node:fs';
import { loadNativeBackend, nativePaths } from '../../dist/src/crypto/native-backend.js';
import { nobleBackend } from '../../dist/src/crypto/noble-backend.js';
import { loadAddonPart } from '../../dist/src/support/addon.js';
import { Dice } from './dice.js';

const caseInHand = openSync(process.argv[2], 'w');
const [seed, cases, fills] = process.argv.slice(3).map(Number);
const [common, randomx] = [loadAddonPart('group'), loadAddonPart('randomx')];
const group = { ...common, ...common.paths.plain };
const tallies = {};
Error.stackTraceLimit = 0;

const REFUSED = Symbol('refused');

/** The addon refuses with a RangeError, and with nothing else. */
function attempt(call) {
  try {
    return call();
  } catch (error) {
    assert(error instanceof RangeError, error);
    return REFUSED;
  }
}

function fuzz(name, count, run) {
  const tally = (tallies[name] ??= { accepted: 0, refused: 0 });
  for (let index = 0; index < count; index++) {
    writeSync(caseInHand, `${name}, case ${index}`.padEnd(80), 0);
    tally[run(new Dice(`${seed} ${name} ${index}`), index) === REFUSED ? 'refused' : 'accepted']++;
  }
}

function detached(length) {
  const bytes = new Uint8Array(length);
  structuredClone(bytes.buffer, { transfer: [bytes.buffer] });
  return bytes;
}

/** Views of it overlap one another. */
const shared = new Uint8Array(1 << 16).fill(1);

function oddArgument(dice, sound) {
  const length = Math.min(sound?.length ?? 32, 60_000);
  return dice.either(
    () => dice.pick([undefined, null, true, '', '1', 1n, {}, [], () => 1, Symbol('odd')]),
    // Counts between these would be sound, and only slow.
    () => dice.pick([-1, -0, 0.5, NaN, Infinity, 0, 1, 7, 8, 9, 2 ** 31, 2 ** 32 - 1, 2 ** 32]),
    () => new (dice.pick([Int8Array, Uint8ClampedArray, Uint32Array, Float64Array, ArrayBuffer]))(length),
    () => new DataView(new ArrayBuffer(length)),
    () => new Proxy(new Uint8Array(length), {}),
    () => detached(length),
    () => new Uint8Array(new SharedArrayBuffer(length)).fill(0xff),
    () => shared.subarray(dice.below(9)).subarray(0, length),
    () => dice.bytes(Math.max(0, length + dice.pick([0, 0, -1, 1, 32, -32, group.pointBytes]))),
    () => new Uint8Array(length).fill(dice.pick([0, 0xff])),
  );
}

function oddList(dice, sound) {
  const at = dice.below(sound.length);
  if (dice.oneIn(10)) return dice.pick([sound.slice(0, -1), [...sound, 0], Array(17).fill(sound).flat()]);
  return sound.map((each, i) => {
    if (i !== at && !dice.oneIn(8)) return each;
    return Array.isArray(each) && dice.below(4) > 0 ? oddTerms(dice, each) : oddArgument(dice, each);
  });
}

function oddTerms(dice, terms) {
  if (!dice.oneIn(4)) return oddList(dice, terms);
  // Reading its last element takes away the memory of its first.
  const [first, last] = [terms[0].slice(), terms.at(-1)];
  const get = () => (structuredClone(first.buffer, { transfer: [first.buffer] }), last);
  return Object.defineProperty(terms.with(0, first), terms.length - 1, { get });
}

const COUNTS = [0, 1, 2, 7, 8, 9, 17];
const somePoints = group.mapToPoints(new Dice('points').bytes(17 * 64));
const pointsOf = (count) => somePoints.slice(0, count * group.pointBytes);

function soundArguments(dice, name) {
  const count = dice.pick(COUNTS);
  const [scalars, points, none] = [dice.bytes(32 * count), pointsOf(count), new Uint8Array()];
  const terms = () =>
    dice.oneIn(4)
      ? [dice.bytes(32), pointsOf(1), group.oddMultiples(pointsOf(1)), group.comb(pointsOf(1))]
      : [scalars, points, dice.oneIn(2) ? none : group.oddMultiples(points), none];
  if (name.startsWith('combineEach')) return [count, [...terms(), ...terms()]];
  if (name.startsWith('sumProducts')) return [[...terms(), ...terms()]];
  if (['encode', 'encodeDoubles', 'oddMultiples', 'comb', 'negateEach', 'sumPoints'].includes(name)) return [points];
  if (['add', 'subtract', 'multiply', 'sumSubsetProducts'].includes(name)) return [scalars, scalars];
  if (name.startsWith('multiplyEncodings')) return [dice.bytes(64), group.encode(points)];
  const special = {
    blake3Each: [scalars, count, 64],
    keccakPermute: [dice.bytes(200)],
    decode: [group.encode(points), new Uint8Array(count)],
    sumOuterProducts: [count, scalars, scalars, new Uint8Array(Uint32Array.of(0, count, dice.below(9)).buffer)],
    addEach: [points, points],
    chooseAndSubtract: [dice.bytes(1), pointsOf(8)],
    chooseEach: [dice.bytes(1), pointsOf(8), pointsOf(8)],
  };
  return special[name] ?? [dice.bytes(64 * count)];
}

const groupCalls = [common, ...Object.values(group.paths)]
  .flatMap(Object.entries)
  .filter(([, call]) => typeof call === 'function');
fuzz('the group, with odd arguments', 10 * cases, (dice, index) => {
  const [name, call] = groupCalls[index % groupCalls.length];
  const given = oddList(dice, soundArguments(dice, name));
  return attempt(() => call(...given));
});

const ORDER = 2n ** 252n + 27742317777372353535851937790883648493n;
const PRIME = 2n ** 255n - 19n;
const EDGES = [0n, 1n, ORDER, PRIME, 2n ** 255n, 2n ** 256n - 2n].flatMap((edge) => [
  edge,
  edge + 1n,
  edge && edge - 1n,
]);
const littleEndian = (value) => Buffer.from(value.toString(16).padStart(64, '0'), 'hex').reverse();

function elements(dice, count) {
  const one = () =>
    dice.either(
      () => dice.bytes(32),
      () => littleEndian(dice.pick(EDGES)),
      () => group.encode(group.mapToPoints(dice.bytes(64))),
    );
  const packed = new Uint8Array(Buffer.concat(Array.from({ length: dice.oneIn(6) ? dice.below(3) : count }, one)));
  return dice.oneIn(20) ? packed.subarray(1) : packed;
}

const pointsIn = (backend, bytes) => backend.decode(bytes).points;
const OPERATIONS = [
  ...['add', 'subtract', 'multiply', 'sumSubsetProducts'].map((name) => (backend, a, b) => backend[name](a, b)),
  ...['sum', 'invert', 'reduceWide', 'scalarsFromBits'].map((name) => (backend, a) => backend[name](a)),
  ...['negateEach', 'sumPoints'].map((name) => (backend, a) => backend.encode(backend[name](pointsIn(backend, a)))),
  ...['sumProducts', 'sumProductsVartime'].map(
    (name) => (backend, a, b) => backend.encode(backend[name]([[a, pointsIn(backend, b)]])),
  ),
  ...['combineEach', 'combineEachVartime'].map(
    (name) => (backend, a, b, count) =>
      backend.encode(backend[name](count, [[a, backend.withTables(pointsIn(backend, b))]])),
  ),
  // The spans come from the bytes, and some do not fit.
  (backend, a, b, count) =>
    backend.sumOuterProducts(count, a, b, [
      { start: (a[0] ?? 0) % 2, end: count + Number(a[1] > 250), skip: (b[0] ?? 0) % 4 },
    ]),
  (backend, a, b) =>
    backend.encode(backend.pick(backend.join([pointsIn(backend, a), pointsIn(backend, b)]), [3, 0, 3])),
  // Enough products for joint tables.
  (backend, a, b) => backend.encode(backend.sumProducts(Array(9).fill([a, pointsIn(backend, b)]))),
  (backend, a, b) => backend.multiplyEncodings(a.subarray(0, 64), b),
  (backend, a) => backend.encodeDoubles(pointsIn(backend, a)),
  (backend, a) => backend.decode(a).valid,
  (backend, a) => backend.encode(backend.mapToPoints(a)),
  (backend, a, b) => backend.encode(backend.addEach(pointsIn(backend, a), pointsIn(backend, b))),
  (backend, a, _, count) => backend.blake3Each(a, count, 70),
];
const backends = [nobleBackend, ...nativePaths().map((path) => loadNativeBackend(path))];
fuzz('the group, against noble', Math.ceil(cases / 2), (dice, index) => {
  const count = dice.pick([1, 2, 2, 4, 9]);
  const given = [elements(dice, count), elements(dice, count), count];
  const [expected, ...ours] = backends.map((backend) =>
    attempt(() => OPERATIONS[index % OPERATIONS.length](backend, ...given)),
  );
  for (const outcome of ours) assert.deepEqual(outcome, expected);
  return expected;
});

// The layout and the operations of native/randomx/rx_superscalar_jit.h.
const [PROGRAMS, INSTRUCTIONS, OPERATION_COUNT] = [8, 512, 10];
const PROGRAM_WORDS = 2 + 4 * INSTRUCTIONS;

/** Valid, and such as no key gives: of full length, all of one operation or of any, with constants at their edges. */
function hostilePrograms(dice, round) {
  const words = new Uint32Array(PROGRAMS * PROGRAM_WORDS);
  // A signed high product, which comes first, compiles to the most code.
  const operation = () =>
    round % 11 === 1 ? dice.below(OPERATION_COUNT) : [8, 0, 9, 7, 6, 5, 4, 3, 2, 1, 0][round % 11];
  const instruction = () => [
    operation(),
    dice.below(8),
    dice.below(8),
    dice.pick([3, 63, 65, 2 ** 31 + 1, 2 ** 32 - 1]),
  ];
  for (let at = 0; at < words.length; at += PROGRAM_WORDS) {
    words.set([INSTRUCTIONS, dice.below(8), ...Array.from({ length: INSTRUCTIONS }, instruction).flat()], at);
  }
  return words;
}

function fuzzRandomX() {
  const widths = [128, 256, 512].filter((bits) => randomx.hasVectorWidth(bits));
  const [key, input, hash] = [new Uint8Array(60), new Uint8Array(79), new Uint8Array(32)];
  const valid = hostilePrograms(new Dice('programs'), 1);
  let [cache, machine] = [];
  const fill = (words) => attempt(() => randomx.fillCache(cache, key, new Uint8Array(words.buffer), widths.at(-1)));
  const hashIn = (lanes) => {
    for (let lane = 0; lane < lanes; lane++) randomx.begin(machine, lane, input);
    randomx.run(machine, lanes);
    randomx.finish(machine, lanes - 1, hash, undefined);
    return hash.slice();
  };

  fuzz('RandomX, with hostile programs', fills, (dice, round) => {
    if (machine) randomx.closeVm(machine);
    if (cache) randomx.release(cache);
    cache = randomx.allocateCache();
    assert.notEqual(fill(hostilePrograms(dice, round)), REFUSED);
    machine = randomx.createVm(cache);
    // With AVX-512, eight lanes use the other compiler.
    assert.deepEqual(hashIn(8), hashIn(1));
  });
  // A cache that is filled checks the programs, and does no more.
  fuzz('RandomX, with hostile programs', cases, (dice) => {
    const at = dice.below(PROGRAMS) * PROGRAM_WORDS + dice.below(dice.pick([2, PROGRAM_WORDS]));
    const words = valid.with(at, dice.pick([0, 7, 8, 9, 10, 512, 513, 2 ** 31, 2 ** 32 - 1]));
    const field = at % PROGRAM_WORDS;
    const [operation, , , constant] = words.subarray(at - ((field - 2) % 4));
    const most = field < 2 ? [INSTRUCTIONS, 7][field] : [OPERATION_COUNT - 1, 7, 7, Infinity][(field - 2) % 4];
    const hasNoReciprocal = field >= 2 && operation === 9 && (constant & (constant - 1)) === 0;
    const outcome = fill(words);
    assert.equal(outcome === REFUSED, words[at] > most || hasNoReciprocal);
    return outcome;
  });

  const [unfilled, released, closed] = [randomx.allocateCache(), randomx.allocateCache(), randomx.createVm(cache)];
  const dataset = randomx.allocateDataset(cache);
  const before = hashIn(1);
  randomx.closeVm(closed);
  // The machine must keep its memory alive, and the dataset has lost its source.
  for (const id of [released, cache]) randomx.release(id);
  fuzz('RandomX, with odd arguments and stale handles', 4 * cases, (dice) => {
    const memory = dice.pick([unfilled, released, cache, dataset]);
    const [vm, lane] = [dice.pick([machine, closed, closed, Object.create(machine)]), dice.pick([0, 7, 8])];
    const calls = {
      hasVectorWidth: [128],
      allocateDataset: [memory],
      // No width is 0, so nothing is filled.
      fillCache: [memory, key, new Uint8Array(valid.buffer), 0],
      fillSlice: [memory, dice.pick([0, 1039, 1040])],
      createVm: [memory],
      release: [released],
      closeVm: [closed],
      begin: [vm, lane, input],
      run: [dice.oneIn(20) ? vm : closed, lane + 1],
      finish: [vm, lane, hash, dice.pick([hash, undefined])],
      ...(dice.oneIn(10) && { hasHugePages: [memory] }),
    };
    const [name, sound] = dice.pick(Object.entries(calls));
    const given = dice.oneIn(2) ? sound : oddList(dice, sound);
    return attempt(() => randomx[name](...given));
  });
  assert.deepEqual(hashIn(1), before);
}

if (randomx) fuzzRandomX();
console.log(JSON.stringify(tallies));
