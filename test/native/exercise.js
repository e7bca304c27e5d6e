// A short run through the addon, for a sanitised build. native/checks/sanitise.js runs all of its tests that way.
import assert from 'node:assert/strict';
import { ChainBuilder } from '../../dist/bench/chain-builder.js';
import { MadeUpSet } from '../../dist/bench/spark-window.js';
import { findProofFaults } from '../../dist/src/consensus/transfer-proofs.js';
import { nativeArgon2id } from '../../dist/src/crypto/argon2id.js';
import { loadNativeBackend, nativePaths } from '../../dist/src/crypto/native-backend.js';
import { verifyMemberships } from '../../dist/src/crypto/spark/membership.js';
import { loadAddonPart } from '../../dist/src/support/addon.js';

const builder = new ChainBuilder();
builder.mineTo(75);
const honest = builder.pay({ inputs: 2 });
const faults = findProofFaults([honest, { ...honest, type: 2 }, honest, honest], builder.random);
assert.deepEqual(
  faults.map((fault) => fault?.rule),
  [undefined, 'ring-signature', undefined, undefined],
);

const set = new MadeUpSet(300, builder.random);
const claim = set.claim(set.own(5), 260);
assert.deepEqual(verifyMemberships([claim, { ...claim, setEnd: 300 }], set.chunkAt, builder.random), [true, false]);

// The proofs above took the fastest path. Here every path does each kind of sum, with some lanes left idle.
const results = nativePaths().map((path) => {
  const backend = loadNativeBackend(path);
  const bytes = (length) => Uint8Array.from({ length }, (_, i) => (i * i) % 251);
  const term = (count, prepare = (points) => points) => [
    bytes(32 * count),
    prepare(backend.mapToPoints(bytes(64 * count))),
  ];
  const [fresh, tabled, combed] = [term(3), term(3, backend.withTables), term(1, backend.asFixedBase)];
  const many = [bytes(32 * 327), backend.join(Array(109).fill(fresh[1]))];
  const sums = [
    backend.combineEach(3, [fresh]),
    backend.combineEach(3, [combed]),
    backend.combineEachVartime(3, [tabled, fresh]),
    backend.sumProductsVartime([tabled, ...Array(5).fill(fresh)]),
    backend.sumProductsVartime([many]),
  ].map(backend.encode);
  return [...sums, backend.multiplyEncodings(bytes(2 * 32), sums[0])];
});
for (const result of results) assert.deepEqual(result, results[0]);

for (const memoryKib of [8, 1031]) {
  const key = nativeArgon2id(new Uint8Array(8), { salt: new Uint8Array(16), memoryKib, passes: 2, lanes: 1 });
  assert.equal(key?.length, loadAddonPart('argon2id') && 32);
}

// Each function, with every list of up to three of these, answers or throws.
const group = loadAddonPart('group');
const sizes = [0, 31, 32, 9 * 32, 9 * 64, group.pointBytes, 9 * group.pointBytes];
const values = [0, 1, 9, [], ...sizes.map((size) => new Uint8Array(size))];
const longer = (lists) => lists.flatMap((list) => values.map((value) => [...list, value]));
const lists = [longer([[]]), longer(longer([[]])), longer(longer(longer([[]])))].flat();
// sumOuterProducts takes four, and a span may be wrong in any of its words.
const words = [0, 1, 9, 10, 81, 2 ** 32 - 1];
const spans = words.flatMap((start) => words.flatMap((end) => words.map((skip) => Uint32Array.of(start, end, skip))));
const factors = new Uint8Array(9 * 32);
lists.push(...spans.map((span) => [9, factors, factors, new Uint8Array(span.buffer)]));
Error.stackTraceLimit = 0;
// These multiply every scalar by every point, which takes minutes for long lists in an unoptimised build.
const isSlow = (name, [scalars, points]) =>
  name.startsWith('multiplyEncodings') && scalars.length * points?.length > 32 * 9 * 32;
for (const [name, call] of [
  group,
  ...Object.values(group.paths),
  loadAddonPart('randomx'),
  loadAddonPart('argon2id'),
].flatMap((part) => Object.entries(part ?? {}))) {
  for (const list of typeof call === 'function' ? lists : []) {
    if (isSlow(name, list)) continue;
    try {
      call(...list);
    } catch (error) {
      assert(error instanceof RangeError);
    }
  }
}
console.log('done');
