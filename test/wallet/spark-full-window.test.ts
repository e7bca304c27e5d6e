import { expect, test } from 'vitest';
import { setClaimsOf } from '../../src/consensus/set-proofs.js';
import { commit, multiplyBase } from '../../src/crypto/point.js';
import { randomScalar } from '../../src/crypto/scalar.js';
import { verifyMemberships } from '../../src/crypto/spark/membership.js';
import { CHUNK_SIZE, decodeChunk, WINDOW_SIZE } from '../../src/crypto/spark/window.js';
import { deriveAddress, deriveEpochKeys } from '../../src/protocol/keys.js';
import { blindingOf } from '../../src/protocol/output.js';
import { PAIR_BYTES } from '../../src/protocol/spark/set.js';
import { concatBytes, toHex } from '../../src/support/bytes.js';
import { SPARK_FORM } from '../../src/wallet/spark/cover.js';
import { hashOn } from '../../src/wallet/spark/set-members.js';
import { sparkMethod } from '../../src/wallet/spark/spark-method.js';
import { type Coin, newState } from '../../src/wallet/state/state.js';
import { seededRandom } from '../support/seeded-random.js';
import { network, payee } from './fixtures.js';

// A chain this long would take minutes to mine, so the set is made up and only its window is served.
test('a coin is proved in a full window that starts inside a chunk', async () => {
  const random = seededRandom('full window');
  const [size, index] = [WINDOW_SIZE + 5000, WINDOW_SIZE + 17];
  const [secret, sharedSecret] = [randomScalar(random), random(32)];
  const [publicKey, blinding] = [multiplyBase(secret), blindingOf(sharedSecret, 'transfer')];
  const filler = Array.from({ length: 7 }, () => multiplyBase(randomScalar(random)));
  const pairs = concatBytes(Array.from({ length: 2 * size }, (_, i) => filler[i % filler.length]));
  pairs.set(concatBytes([publicKey, commit(9n, blinding)]), index * PAIR_BYTES);
  const served = { start_root: random(32), members: pairs.subarray(5000 * PAIR_BYTES) };

  const state = Object.assign(newState(payee.mnemonic, 1), { height: 500 });
  state.checkpoints.push({ height: 500, hash: '', setSize: size });
  state.setRoot = toHex(hashOn(served.start_root, 5000, served.members));
  const coin = { publicKey: toHex(publicKey), sharedSecret: toHex(sharedSecret), amount: 9n, kind: 'transfer' };
  state.tables.coins.add({ ...coin, setPlace: { index, shift: 2 } } as Coin);
  const requests: unknown[] = [];
  const call = async (name, params) => (requests.push([name, params]), served);
  const wallet = { node: { call }, state, random, save: async () => {}, stepAside: (wait) => wait() } as never;

  const [cover] = await (await sparkMethod.coverChooser(SPARK_FORM, wallet))([{ coin: state.coins[0], pins: [] }]);
  const keys = deriveEpochKeys(random(64), network, 0);
  const address = deriveAddress(keys, 0);
  const inputs = [{ publicKey, secret, amount: 9n, blinding, cover, keys, isOfCurrentEpoch: true }];
  const payments = [3n, 5n].map((amount) => ({ address, amount }));
  const { bytes } = await sparkMethod.authorise({ inputs, payments, fee: 1n }, random, async () => {});
  const [transaction] = await sparkMethod.complete([{ bytes, coins: [coin.publicKey] }], wallet);

  expect(requests).toEqual([['get_set_window', { set_end: size }]]);
  const chunkBytes = CHUNK_SIZE * PAIR_BYTES;
  const chunkAt = (i: number) => decodeChunk(pairs.subarray(i * chunkBytes, (i + 1) * chunkBytes));
  expect(verifyMemberships(setClaimsOf(transaction), chunkAt, random)).toEqual([true]);
}, 120_000);
