import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { Worker } from 'node:worker_threads';
import { describe, expect, test } from 'vitest';
import { selectBackend } from '../../src/crypto/backend.js';
import { loadNativeBackend, nativePaths } from '../../src/crypto/native-backend.js';
import { nobleBackend } from '../../src/crypto/noble-backend.js';
import { loadAddonPart } from '../../src/support/addon.js';
import { seededRandom } from '../support/seeded-random.js';
import { signedRing } from './fixtures.js';

const native = loadNativeBackend()!;
const zeros = (length: number) => new Uint8Array(length);

describe('the choice of back end', () => {
  const [built, missing] = [() => native, () => undefined];

  test.each([
    [undefined, built, 'native'],
    ['', built, 'native'],
    ['native', built, 'native'],
    [' Noble\r', built, 'noble'],
    [undefined, missing, 'noble'],
  ])('setting %j', async (setting, load, name) => expect((await selectBackend(setting, load)).name).toBe(name));

  test('a setting that cannot be honoured is refused', async () => {
    await expect(selectBackend('nobel', built)).rejects.toThrow('COINCYNC_GROUP must be "native", "noble" or one of');
    await expect(selectBackend('native', missing)).rejects.toThrow(/but the native addon .*scripts.build-addon\.js/);
    await expect(selectBackend('plain', missing)).rejects.toThrow(/but the native addon .*scripts.build-addon\.js/);
  });

  test('a path that the processor lacks is refused', async () => {
    const onlyPlain = (path?: string) => (path === 'plain' ? native : undefined);
    await expect(selectBackend('avx2', onlyPlain)).rejects.toThrow('"avx2", but this processor does not run that path');
  });

  test.each(nativePaths())('"%s" forces that path', async (path) => {
    expect(await selectBackend(path, loadNativeBackend)).toMatchObject({ name: 'native', path });
  });

  test.runIf(process.platform === 'linux')('the widest lanes that the processor has are taken', () => {
    const flags = readFileSync('/proc/cpuinfo', 'utf8');
    expect(native.path).toBe(flags.includes('avx512ifma') ? 'avx512' : flags.includes(' avx2') ? 'avx2' : 'plain');
  });

  test('worker threads load the addon side by side, and heed the setting', async () => {
    const script = `
      const { parentPort, workerData } = require('node:worker_threads');
      Promise.all(['backend.js', 'clsag.js'].map((file) => import(workerData.folder + file))).then(([backend, clsag]) =>
        parentPort.postMessage([backend.groupBackendName(), clsag.verifyRings(workerData.rings)]));`;
    const ring = signedRing(seededRandom('workers'), 11, 0);
    const workerData = {
      folder: new URL('../../dist/src/crypto/', import.meta.url).href,
      rings: [ring, { ...ring, message: zeros(32) }],
    };
    const answers = await Promise.all(
      [{}, {}, { COINCYNC_GROUP: 'noble' }].map(
        async (env) => (await once(new Worker(script, { eval: true, env, workerData }), 'message'))[0],
      ),
    );
    expect(answers).toEqual(['native', 'native', 'noble'].map((name) => [name, [true, false]]));
  });
});

describe.each([native, nobleBackend])('the $name back end refuses', (group) => {
  const points = (count: number) => group.decode(zeros(32 * count)).points;
  const scalars = (count: number) => zeros(32 * count).fill(1);
  const span = (start: number, end: number, skip = 0) => ({ start, end, skip });

  test.each(
    Object.entries({
      'messages of unequal length': () => group.blake3Each(zeros(10), 3, 32),
      'messages without a count': () => group.blake3Each(zeros(10), 0, 32),
      'a short Keccak state': () => group.keccakPermute(zeros(199)),
      'a short wide scalar': () => group.reduceWide(zeros(63)),
      'a short scalar': () => group.add(zeros(31), scalars(1)),
      'a long scalar': () => group.sum(zeros(33)),
      'unequal scalar lists': () => group.multiply(scalars(2), scalars(3)),
      'the inverse of zero': () => group.invert(Uint8Array.of(...scalars(1), ...zeros(32))),
      'ragged rows of factors': () => group.sumSubsetProducts(scalars(2), scalars(3)),
      'factors without firsts': () => group.sumSubsetProducts(scalars(0), scalars(0)),
      'over 16 rows of factors': () => group.sumSubsetProducts(scalars(1), scalars(17)),
      'outer products without a span': () => group.sumOuterProducts(1, scalars(1), scalars(1), []),
      'ragged parts of outer products': () =>
        group.sumOuterProducts(1, scalars(3), scalars(2), [span(0, 1), span(0, 1)]),
      'outer products of no width': () => group.sumOuterProducts(1, scalars(1), scalars(0), [span(0, 0)]),
      'a span past the sums': () => group.sumOuterProducts(3, scalars(2), scalars(2), [span(0, 4)]),
      'a span past its products': () => group.sumOuterProducts(4, scalars(2), scalars(2), [span(0, 4, 1)]),
      'a backward span': () => group.sumOuterProducts(4, scalars(2), scalars(2), [span(2, 1, 1)]),
      'a span that would wrap round': () => group.sumOuterProducts(4, scalars(2), scalars(2), [span(0, 1, 2 ** 32)]),
      'a pick past the end': () => group.pick(points(2), [0, 2]),
      'a pick before the start': () => group.pick(points(2), [-1]),
      'a long encoding': () => group.decode(zeros(33)),
      'short uniform bytes': () => group.mapToPoints(zeros(32)),
      'a slice past the end': () => group.slice(points(2), 1, 3),
      'a slice before the start': () => group.slice(points(2), -1, 2),
      'a backward slice': () => group.slice(points(2), 2, 1),
      'a slice inside a point': () => group.slice(points(2), 0.5, 1.5),
      'two points as one base': () => group.asFixedBase(points(2)),
      'unequal point lists': () => group.addEach(points(1), points(2)),
      'too few bits to choose by': () => group.chooseEach(zeros(1), points(9), points(9)),
      'too few scalars for the lanes': () => group.combineEach(3, [[scalars(2), points(3)]]),
      'too few points for the lanes': () => group.combineEachVartime(3, [[scalars(3), points(2)]]),
      'a point without a scalar': () => group.sumProducts([[scalars(1), points(2)]]),
      'a scalar without a point': () => group.sumProductsVartime([[scalars(2), points(1)]]),
    }),
  )('%s', (_, call) => expect(call).toThrow(RangeError));
});

describe('the addon itself', () => {
  const { pointBytes, paths, ...common } = loadAddonPart('group') as Record<string, (...values: unknown[]) => unknown>;
  const functions = { ...common, ...paths[native.path!] };
  const point = zeros(Number(pointBytes));

  test.each(Object.keys(functions))('%s refuses a wrong number or kind of arguments', (name) => {
    for (const wrong of [undefined, 'text', -1, {}, new Uint32Array(40)]) {
      for (let count = 0; count <= 4; count++) {
        expect(() => functions[name](...Array(count).fill(wrong))).toThrow(RangeError);
      }
    }
  });

  test('refuses buffers that it would overrun or misread', () => {
    const none = zeros(0);
    expect(() => functions.decode(zeros(64), zeros(1))).toThrow('wrong length');
    expect(() => functions.encode(point.subarray(8))).toThrow('wrong length');
    expect(() => functions.encode(zeros(point.length + 1).subarray(1))).toThrow('aligned');
    expect(() => functions.sumProducts([zeros(32), point, none, point])).toThrow('wrong length');
    const oneTable = functions.oddMultiples(point);
    expect(() => functions.sumProductsVartime([zeros(64), zeros(2 * point.length), oneTable, none])).toThrow('agree');
    expect(() => functions.sumProducts(Array(17 * 4).fill(none))).toThrow('at most 16 terms');
    expect(() => functions.combineEach(2 ** 31, [])).toThrow('too large');
  });
});
