// Imported records of payments, held against the chain as a scan meets their transactions. No I/O.
import type { ScanTransaction } from '../../api/scan-batch.js';
import { multiply } from '../../crypto/point.js';
import { decodeAddress } from '../../protocol/address.js';
import type { Network } from '../../protocol/network.js';
import { openOutput, txSecretOf } from '../../protocol/output.js';
import { fromHex, toHex } from '../../support/bytes.js';
import { coinsNamed } from '../state/balance.js';
import type { SentOutput, WalletState } from '../state/state.js';
import { ownPaymentIn, recordOfTransfer } from './own-payments.js';

/** Whether the recipient's own wallet would see this very payment. */
function pays(tx: ScanTransaction, recipient: SentOutput, network: Network): boolean {
  const { outputIndex: index, amount, salt, memo = '', lockHeight } = recipient;
  const output = tx.outputs.at(index);
  const address = decodeAddress(recipient.address, network);
  const place = { version: tx.version, kind: 'transfer', context: tx.keyImages[0], index } as const;
  const sharedPoint = multiply(txSecretOf(fromHex(salt), place, address), address.viewKey);
  const opened = output && openOutput(output, place, sharedPoint, address);
  return opened?.amount === amount && opened.memo === memo && output?.lockHeight === lockHeight;
}

/** Before the transfer's spends are noted: makes a true record the wallet's own, as if this file had sent the payment. */
export function adoptImported(state: WalletState, tx: ScanTransaction, network: Network): void {
  const { imported, outgoing } = state.tables;
  const record = imported.rows.length > 0 && tx.keyImages.length > 0 && recordOfTransfer(imported, tx);
  if (!record) return;
  const { txid, inputs, sent } = record;
  const [coins, keyImages] = [coinsNamed(state, inputs), tx.keyImages.map(toHex)];
  // Its coins are from before the restore height, so the wallet does not see that it was made.
  if (coins.length === 0) return;
  const own = ownPaymentIn(state, tx);
  if (own?.sent && own.txid !== txid) return imported.remove([record]);
  const isTrue =
    sent.recipients.length > 0 &&
    outgoing.find('txid', txid)?.status.is !== 'confirmed' &&
    new Set(inputs).size === keyImages.length &&
    coins.every(({ keyImage }) => keyImage === undefined || keyImages.includes(keyImage)) &&
    new Set(sent.recipients.map(({ outputIndex }) => outputIndex)).size === sent.recipients.length &&
    sent.recipients.every((recipient) => pays(tx, recipient, network));
  // A payment that was in no block at the export has stood there unchecked, to guard against a repeat.
  outgoing.remove(outgoing.all('txid', txid).filter(({ status }) => status.is !== 'confirmed'));
  if (!isTrue) return imported.update(record, { isRefuted: true });
  imported.remove([record]);
  outgoing.add({ txid, fee: tx.fee, inputs, sent, status: { is: 'pending' } });
}
