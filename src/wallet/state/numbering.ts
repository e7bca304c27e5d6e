// Members of a shared wallet hand out subaddresses with nobody else online, so member j of N takes only j modulo N.
import { PROTOCOL_LOOKAHEAD, sharedLookahead } from '../keys/lookahead.js';
import type { WalletState } from './state.js';

/** From one subaddress that this wallet takes to its next. */
export const strideOf = ({ keys }: WalletState): number => ('members' in keys ? keys.members.length : 1);

export const isOwnNumber = ({ keys }: WalletState, index: number): boolean =>
  !('members' in keys) || (index - keys.number) % keys.members.length === 0;

export function ownNumberAfter(state: WalletState, last: number): number {
  let index = last + 1;
  while (!isOwnNumber(state, index)) index++;
  return index;
}

/** How far past the last payment a restore looks, and so does any other member, unless told otherwise. */
export const plainLookaheadOf = ({ keys }: WalletState): number =>
  ('members' in keys ? sharedLookahead(keys.members.length) : PROTOCOL_LOOKAHEAD).subaddresses;
