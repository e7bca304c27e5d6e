// Whoever knows an input's u can make its membership proof again, and so give our payment another txid. No I/O.
import type { ScanTransaction } from '../../api/scan-batch.js';
import { taggedHash } from '../../crypto/hash.js';
import { writeB32, Writer } from '../../protocol/borsh.js';
import { SPARK_VERSION } from '../../protocol/spark/format.js';
import { decodeTransaction, writeOutput } from '../../protocol/transaction.js';
import { toHex } from '../../support/bytes.js';
import type { Outgoing, WalletState } from '../state/state.js';
import type { Table } from '../state/table.js';
import { updateSent } from '../state/tables.js';

export const contentDigestOf = ({ keyImages, outputs }: Pick<ScanTransaction, 'keyImages' | 'outputs'>): string =>
  toHex(taggedHash('payment-content', new Writer().vec(keyImages, writeB32).vec(outputs, writeOutput).finish()));

/** For a payment that has just been recorded. Its signed bytes will not stay for ever. */
export function noteContent({ tables, transactions }: WalletState, outgoing: Outgoing): void {
  const bytes = outgoing.sent && transactions.get(outgoing.txid);
  if (bytes?.[0] !== SPARK_VERSION) return;
  const { inputs, outputs } = decodeTransaction(bytes);
  const keyImages = inputs.map(({ keyImage }) => keyImage);
  updateSent(tables, outgoing, {
    content: { keyImage: toHex(keyImages[0]), digest: contentDigestOf({ keyImages, outputs }) },
  });
}

/** The record of a transfer: by its txid, or else by its key images and outputs. */
export function recordOfTransfer<Row extends Outgoing>(
  records: Pick<Table<Row, 'txid' | 'keyImage'>, 'find' | 'all'>,
  tx: ScanTransaction,
): Row | undefined {
  const named = records.find('txid', toHex(tx.txid));
  if (named || tx.version !== SPARK_VERSION || tx.keyImages.length === 0) return named;
  return records
    .all('keyImage', toHex(tx.keyImages[0]))
    .find(({ sent }) => sent?.content?.digest === contentDigestOf(tx));
}

export const ownPaymentIn = ({ tables }: WalletState, tx: ScanTransaction): Outgoing | undefined =>
  recordOfTransfer(tables.outgoing, tx);

/** From here on the payment goes by the chain's txid. The one that its owner was told still finds it. */
export function renamePayment({ tables, transactions }: WalletState, outgoing: Outgoing, txid: string): void {
  const bytes = transactions.get(outgoing.txid);
  transactions.delete(outgoing.txid);
  if (bytes) transactions.set(txid, bytes);
  const signedTxid = outgoing.sent?.signedTxid ?? outgoing.txid;
  updateSent(tables, outgoing, { signedTxid: signedTxid === txid ? undefined : signedTxid });
  tables.outgoing.update(outgoing, { txid });
}
