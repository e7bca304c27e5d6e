// The proofs that are checked against the chain's set. They come last, and only once `unknown-set` has passed.
import type { MembershipClaim } from '../crypto/spark/membership.js';
import { demand, RuleError } from '../protocol/rule-error.js';
import { MAX_BLOCK_CHUNKS } from '../protocol/spark/set.js';
import type { Transaction, TxVersion, UnsignedTransaction } from '../protocol/transaction.js';
import { SPEND_RULES } from './ways-of-spending.js';

export { leastSetEnd } from './spark/least-set-end.js';

export const setClaimsOf = <V extends TxVersion>(tx: Transaction<V>): MembershipClaim[] =>
  SPEND_RULES[tx.version].setClaimsOf(tx);

export const chunksOf = <V extends TxVersion>(tx: UnsignedTransaction<V>): number[] =>
  SPEND_RULES[tx.version].chunksOf(tx);

export const chunksTouchedBy = (transfers: readonly UnsignedTransaction[]): Set<number> =>
  new Set(transfers.flatMap(chunksOf));

export function checkBlockSpread(transfers: readonly UnsignedTransaction[]): void {
  const isWithinLimit = chunksTouchedBy(transfers).size <= MAX_BLOCK_CHUNKS;
  demand(isWithinLimit, 'set-spread', `a block's windows touch at most ${MAX_BLOCK_CHUNKS} chunks`);
}

export const membershipFault = (): RuleError => new RuleError('membership-proof', 'a membership proof does not hold');
