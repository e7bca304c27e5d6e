import { usableFrom } from '../../protocol/maturity.js';
import type { Coin } from '../state/state.js';

interface AnyPin {
  /** The first block in which a coin may hide behind it. */
  readyHeight: number;
  /** The input whose cover holds it, if not the first. */
  host?: Coin | undefined;
}

export interface OutputPin extends AnyPin {
  kind: Coin['kind'];
  /** Among the chain's outputs of its kind. */
  index: number;
  /** The public key that it must have or, in an orphaned reward's place, must not. */
  key: { is: string } | { isNot: string };
}

/** The set's first `index` members, among which a lost coin is not. */
interface SetPin extends AnyPin {
  kind: 'set';
  index: number;
  key: { isNot: string };
}

/** What a cover must hold, so that the transaction is valid only on a chain that has it. */
export type Pin = OutputPin | SetPin;

/** The reward of the block that took an orphaned one's place. */
export const pinInPlaceOf = (publicKey: string, height: number): Pin => ({
  kind: 'coinbase',
  index: height - 1,
  readyHeight: usableFrom('coinbase', height, undefined),
  key: { isNot: publicKey },
});
