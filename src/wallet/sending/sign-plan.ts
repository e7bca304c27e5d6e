import type { ParsedTransaction } from '../../protocol/transaction.js';
import type { SentOutput } from '../state/state.js';

export interface SignedPlan {
  transaction: ParsedTransaction;
  recipients: SentOutput[];
}
