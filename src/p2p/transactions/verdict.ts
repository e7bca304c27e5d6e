// What the refusal of a peer's transaction says of the transaction, and of the peer.
import { decodeTransfer } from '../../consensus/transfer-shape.js';
import { SPEND_RULES } from '../../consensus/ways-of-spending.js';
import { PutOffError, type Sender } from '../../mempool/turns.js';
import { type Rule, RuleError } from '../../protocol/rule-error.js';
import type { ParsedTransaction } from '../../protocol/transaction.js';
import { dependsOnChain } from '../faults.js';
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

export type Verdict = 'taken' | 'put-off' | 'refused-for-now' | 'refused-for-good';

/** Hands a peer's transaction to `take`, and bans the peer only if no chain could hold it. */
export async function judgeFrom(
  peer: Peer,
  bytes: Uint8Array,
  take: (tx: ParsedTransaction, sender: Sender) => Promise<unknown>,
): Promise<Verdict> {
  try {
    await take(decodeTransfer(bytes), { kind: peer.isOutbound ? 'outbound' : 'inbound', id: peer.id });
    return 'taken';
  } catch (error) {
    if (error instanceof PutOffError) return 'put-off';
    if (!(error instanceof RuleError)) throw error;
    if (dependsOnChain(error) || !BROKEN_ON_EVERY_CHAIN.has(error.rule))
      return error.rule === 'fee-too-low' ? 'refused-for-good' : 'refused-for-now';
    peer.ban(`an invalid transaction (${error.message})`);
    return 'refused-for-good';
  }
}
