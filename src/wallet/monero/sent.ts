// Monero's two answers to a payment: for one transaction, and with a list in each field for several.
import { decodeTransaction, type ParsedTransaction } from '../../protocol/transaction.js';
import { toHex } from '../../support/bytes.js';
import { type HeldPayment, sealHeld } from '../sending/held-payments.js';
import type { Receipt } from '../sending/payments.js';
import type { WalletSession } from '../session.js';
import { paymentNamed, sumOf } from '../state/balance.js';

interface Paid {
  readonly address: string;
  readonly amount: bigint;
}

export interface SentTransaction {
  txid: string;
  fee: bigint;
  recipients: readonly Paid[];
  /** Unset in the answer to a repeated key, once the payment is buried deep. */
  transaction: ParsedTransaction | undefined;
  /** Only of one that was not sent. */
  sealed?: Uint8Array | undefined;
}

export interface Wishes {
  get_tx_hex?: boolean | undefined;
  get_tx_metadata?: boolean | undefined;
  destinations?: readonly Paid[] | undefined;
}

export function ofReceipt({ state }: WalletSession, { txid, fee }: Receipt): SentTransaction {
  const bytes = state.transactions.get(txid);
  const recipients = paymentNamed(state, txid)?.sent?.recipients ?? [];
  return { txid, fee, recipients, transaction: bytes && decodeTransaction(bytes) };
}

export function ofHeld(session: WalletSession, held: HeldPayment): SentTransaction {
  const { transaction, recipients } = held;
  return {
    txid: toHex(transaction.txid),
    fee: transaction.fee,
    recipients,
    transaction,
    sealed: sealHeld(session, held),
  };
}

/** Clients pair the amounts with the destinations by position, so they are given only if planning kept the order. */
function isInOrder(sent: readonly SentTransaction[], { destinations }: Wishes): boolean {
  const paid = sent.flatMap(({ recipients }) => recipients);
  if (!destinations || destinations.length === 1) return true;
  return paid.length === destinations.length && paid.every(({ address }, i) => address === destinations[i].address);
}

const NO_SETS = { multisig_txset: '', unsigned_txset: '' };

function fieldsOf(
  { txid, fee, recipients, transaction, sealed }: SentTransaction,
  wishes: Wishes,
  hasOrder: boolean,
): Record<string, unknown> {
  return {
    tx_hash: txid,
    amount: sumOf(recipients),
    amounts_by_dest: hasOrder ? { amounts: recipients.map(({ amount }) => amount) } : undefined,
    fee,
    weight: transaction?.bytes.length ?? 0,
    tx_blob: wishes.get_tx_hex && transaction ? toHex(transaction.bytes) : undefined,
    tx_metadata: wishes.get_tx_metadata && sealed ? toHex(sealed) : undefined,
    spent_key_images: { key_images: transaction?.inputs.map(({ keyImage }) => toHex(keyImage)) ?? [] },
  };
}

export function answerForOne(sent: readonly SentTransaction[], wishes: Wishes): Record<string, unknown> {
  const { tx_blob = '', tx_metadata = '', ...fields } = fieldsOf(sent[0], wishes, isInOrder(sent, wishes));
  return { ...fields, tx_key: '', tx_blob, tx_metadata, ...NO_SETS };
}

export function answerForSeveral(sent: readonly SentTransaction[], wishes: Wishes): Record<string, unknown> {
  const hasOrder = isInOrder(sent, wishes);
  const each = sent.map((one) => fieldsOf(one, wishes, hasOrder));
  const names = Object.keys(each[0]).filter((name) => each.every((fields) => fields[name] !== undefined));
  return {
    ...Object.fromEntries(names.map((name) => [`${name}_list`, each.map((fields) => fields[name])])),
    ...NO_SETS,
  };
}
