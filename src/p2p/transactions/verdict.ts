// What the refusal of a peer's transaction says of the transaction, and of the peer.
import { decodeTransfer } from '../../consensus/transfer-shape.js';
import { SPEND_RULES } from '../../consensus/ways-of-spending.js';
import { type Rule, RuleError } from '../../protocol/rule-error.js';
import type { ParsedTransaction } from '../../protocol/transaction.js';
import type { Peer } from '../peer.js';

/** Rules that the bytes alone decide. */
const BROKEN_ON_EVERY_CHAIN: ReadonlySet<Rule> = new Set<Rule>([
  'encoding',
  'tx-shape',
  'non-canonical-point',
  'non-canonical-scalar',
  'identity-point',
  'input-order',
  'output-shape',
  'duplicate-output',
  'balance',
  'range-proof',
  ...Object.values(SPEND_RULES).flatMap(({ brokenOnEveryChain }) => brokenOnEveryChain),
]);

export type Verdict = 'taken' | 'refused-for-now' | 'refused-for-good';

/** Hands a peer's transaction to `take`, and bans the peer only if no chain could hold it. */
export async function judgeFrom(
  peer: Peer,
  bytes: Uint8Array,
  take: (tx: ParsedTransaction) => Promise<unknown>,
): Promise<Verdict> {
  try {
    await take(decodeTransfer(bytes));
    return 'taken';
  } catch (error) {
    if (!(error instanceof RuleError)) throw error;
    if (!BROKEN_ON_EVERY_CHAIN.has(error.rule))
      return error.rule === 'fee-too-low' ? 'refused-for-good' : 'refused-for-now';
    peer.ban(`an invalid transaction (${error.message})`);
    return 'refused-for-good';
  }
}
