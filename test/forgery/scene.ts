// The chain that the catalogue's forgeries are offered to, with an output on either side of each boundary.
import { payCopyOf } from '../support/chain-builder-drafts.js';
import { ChainBuilder } from '../support/chain-builder.js';

/** The height of every forged block. */
export const NEXT = 101;
const FOR_EVER = 2n ** 64n - 1n;

export const scene = new ChainBuilder({ seed: 'forgery' });
scene.mineTo(75);
export const [spentCoin] = scene.coins(1);
const locks = [BigInt(NEXT), BigInt(NEXT + 1), FOR_EVER, FOR_EVER, FOR_EVER, undefined];
export const minedTransfer = scene.pay({ inputs: [spentCoin], payments: locks.map((lockHeight) => ({ lockHeight })) });
scene.add({ transfers: [minedTransfer] });
const [, lockEnded, lockEndsNext, lockedForEver, freedByCopy, copiedTooLately, lockedInCopy] = scene.outputsAt(76);
scene.mineTo(NEXT - 11);
scene.add({ transfers: [payCopyOf(scene, freedByCopy.open()!), payCopyOf(scene, lockedInCopy.open()!, FOR_EVER)] });
scene.add({ transfers: [payCopyOf(scene, copiedTooLately.open()!)] });
scene.mineTo(NEXT - 1);

export const outputs = {
  lockEnded,
  lockEndsNext,
  lockedForEver,
  freedByCopy,
  copiedTooLately,
  lockedInCopy,
  aged10: scene.outputsAt(NEXT - 10)[2],
  aged9: scene.outputsAt(NEXT - 9)[2],
  coinbaseAged60: scene.outputsAt(NEXT - 60)[0],
  coinbaseAged59: scene.outputsAt(NEXT - 59)[0],
};
