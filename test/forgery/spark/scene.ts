// A chain with Spark from block 1, with an output on either side of each boundary of the set.
import { COIN } from '../../../src/protocol/constants.js';
import { ChainBuilder } from '../../support/chain-builder.js';
import { spark } from './forger.js';

/** The height of every forged block. */
export const NEXT = 121;

export const scene = new ChainBuilder({ seed: 'spark forgery', activate: ['CIP-005'] });
scene.mineTo(75);
const [first, ...others] = scene.coins(3);
export const spentCoin = first;
const locks = [BigInt(NEXT), BigInt(NEXT + 1), 2n ** 64n - 1n, undefined];
const payments = locks.map((lockHeight) => ({ amount: 5n * COIN, lockHeight }));
export const minedTransfer = spark({ inputs: [spentCoin], payments })(scene);
scene.add({ transfers: [minedTransfer] });
const [, lockEnded, lockEndsNext, lockedForEver, copied] = scene.outputsAt(76).map((output) => output.open()!);

scene.mineTo(NEXT - 11);
const withCopy = spark({
  inputs: [others[0]],
  payments: [{ amount: 5n * COIN }, { amount: copied.amount, blinding: copied.blinding }],
  change: ({ outputs }) => ({ outputs: outputs.with(1, { ...outputs[1], stealthAddress: copied.publicKey }) }),
});
scene.add({ transfers: [withCopy(scene)] });
scene.add({ transfers: [spark({ inputs: [others[1]] })(scene)] });
scene.mineTo(NEXT - 1);

const coinAt = (height: number, index: number) => scene.outputsAt(height)[index].open()!;

export const coins = {
  lockEnded,
  lockEndsNext,
  lockedForEver,
  copied,
  aged10: coinAt(NEXT - 10, 1),
  aged9: coinAt(NEXT - 9, 1),
  coinbaseAged60: coinAt(NEXT - 60, 0),
  coinbaseAged59: coinAt(NEXT - 59, 0),
};
