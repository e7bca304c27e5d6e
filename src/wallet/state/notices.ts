// What a wallet file holds for `wallet serve --notify-url`: what was last told, and the notices that wait.
import { z } from 'zod';
import { decimalString, natural } from '../../api/fields.js';
import { hex } from './fields.js';
import { defineTable, type Immutable } from './table.js';

/** Enough of a payment to see that it has changed, and to name it if it vanishes. */
const toldPayment = z.strictObject({
  direction: z.enum(['in', 'out', 'self']),
  outputIndex: natural.optional(),
  amount: decimalString,
  place: z.strictObject({ epoch: natural, index: natural }).optional(),
  /** Its list in `get_transfers`. */
  list: z.string(),
  height: natural.optional(),
  /** To be mined, or to become spendable: it can change with no change to the wallet's rows. */
  isWaiting: z.boolean(),
});
const toldTransaction = z.strictObject({ txid: hex, payments: z.array(toldPayment) });
/** The body is kept as it is posted, so that every repeat has the same bytes. */
const queuedNotice = z.strictObject({ time: natural, body: z.string() });

export type ToldPayment = Immutable<z.output<typeof toldPayment>>;
export type ToldTransaction = Immutable<z.output<typeof toldTransaction>>;
export type QueuedNotice = Immutable<z.output<typeof queuedNotice>>;

const transactionKeys = {
  txid: ({ txid }: ToldTransaction) => txid,
  standing: ({ payments }: ToldTransaction) => (payments.some(({ isWaiting }) => isWaiting) ? 'waiting' : undefined),
};

export const NOTICE_TABLES = {
  toldTransactions: defineTable<ToldTransaction, keyof typeof transactionKeys>(toldTransaction, transactionKeys),
  notices: defineTable<QueuedNotice, never>(queuedNotice, {}),
};

/** Where history ends and news begins. `height` is the node's at that time, if it answered and was synced. */
const noticeStart = z.strictObject({ time: natural, height: natural.optional() });
export type NoticeStart = z.output<typeof noticeStart>;

export const noticeState = {
  /** Set by the first start with a URL. `start` goes once the history before it is among the told transactions. */
  noticing: z.strictObject({ start: noticeStart.optional(), invoiceRevision: natural }).optional(),
};

export type Noticing = NonNullable<z.output<typeof noticeState.noticing>>;
