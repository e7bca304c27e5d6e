// The view-only wallet's last step: a signed file is held against the wallet's own record, saved and broadcast.
import { toScanTransaction } from '../../api/scan-batch.js';
import { findProofFaults } from '../../consensus/transfer-proofs.js';
import { checkTransferShape } from '../../consensus/transfer-shape.js';
import { multiply } from '../../crypto/point.js';
import type { Scalar } from '../../crypto/scalar.js';
import { makeOutput, openOutput, type OutputPlace } from '../../protocol/output.js';
import { RuleError } from '../../protocol/rule-error.js';
import type { Output, ParsedTransaction } from '../../protocol/transaction.js';
import { fromHex, toHex } from '../../support/bytes.js';
import { CoinCyncError } from '../../support/errors.js';
import type { NodeLink } from '../node-link.js';
import { checkRecipients } from '../planning/plan.js';
import { shortName } from '../records/outputs.js';
import { type Receipt, receiptsFor, type SignedPayment, submitSigned } from '../sending/dispatch.js';
import { onlineWalletOf } from '../sending/signing-steps.js';
import type { WalletSession } from '../session.js';
import { methodOf, ownOutputsIn } from '../spend-methods.js';
import { blankMemoFor } from '../spending/layout.js';
import type { OnlineWallet, WorkOptions } from '../spending/method.js';
import { pendingPayments } from '../state/balance.js';
import type { ExpectedTransaction, UnsignedRecord } from '../state/cold.js';
import type { WalletState } from '../state/state.js';
import type { SignedFile } from './files.js';
import { idempotencyKeyOf, releaseCoins, requireViewOnly } from './unsigned.js';

export interface Submission {
  receipts: Receipt[];
  /** It had been submitted before, and nothing new was sent. */
  isRepeat: boolean;
}

function refuse(cause: string): never {
  throw new CoinCyncError(`Nothing was sent: ${cause}.`);
}

const differs = (what: string): never => refuse(`the signed file differs from this wallet's record in ${what}`);

const fingerprintOf = (output: Output): string =>
  [output.stealthAddress, output.txPublicKey, output.commitment, output.encryptedAmount, output.encryptedMemo]
    .map(toHex)
    .concat(String(output.viewTag), String(output.lockHeight))
    .join();

/** The signer's transfers, completed and verified. */
async function validTransfers(
  wallet: OnlineWallet,
  file: SignedFile,
  record: UnsignedRecord,
): Promise<ParsedTransaction[]> {
  const authorised = file.transactions.map(({ bytes }, i) => ({
    bytes: fromHex(bytes),
    coins: record.transactions[i].inputs,
  }));
  try {
    const transactions = await methodOf({ version: authorised[0].bytes[0] }).complete(authorised, wallet);
    for (const transaction of transactions) {
      checkTransferShape(transaction);
      const [fault] = findProofFaults([transaction], wallet.random);
      if (fault) throw fault;
    }
    return transactions;
  } catch (error) {
    if (!(error instanceof RuleError)) throw error;
    return refuse(`the signed transaction is invalid (${error.message})`);
  }
}

/** Whether each input marks a coin that was given its cover. On a young chain, two coins can have the same. */
function areAllMarked(transaction: ParsedTransaction, expected: ExpectedTransaction, viewSecret: Scalar): boolean {
  const coversByCoin = new Map(expected.inputs.map((coin, i) => [coin, expected.rings[i]]));
  const shown = ownOutputsIn(toScanTransaction(transaction, true), (coin) => coversByCoin.get(coin), viewSecret);
  const marks = new Set(
    shown.flatMap(({ coin: cover, keyImage, isMarked }) => (isMarked ? toHex(keyImage) + cover : [])),
  );
  const covers = methodOf(transaction).cold.namesIn(transaction);
  return transaction.inputs.every(({ keyImage }, i) => marks.has(toHex(keyImage) + covers[i]));
}

function checkedPayment(
  session: WalletSession,
  transaction: ParsedTransaction,
  { openings }: SignedFile['transactions'][number],
  expected: ExpectedTransaction,
  changeEpoch: number,
): SignedPayment {
  const { state, keyring, network } = session;
  const { inputs, outputs, fee } = transaction;
  if (fee !== expected.fee) differs('its fee');
  const covers = methodOf(transaction).cold.namesIn(transaction);
  if (covers.toSorted().join() !== expected.rings.toSorted().join()) differs('its coins or their rings');

  const payments = checkRecipients(expected.recipients, network);
  const changeIndices = [...outputs.keys()].filter((index) => !openings.some((each) => each.output_index === index));
  if (openings.length !== payments.length || outputs.length !== payments.length + 1 || changeIndices.length !== 1) {
    differs('its outputs');
  }
  const placeOf = (index: number): OutputPlace => ({
    version: 1,
    kind: 'transfer',
    context: inputs[0].keyImage,
    index,
  });
  const blankMemo = blankMemoFor(payments);
  const recipients = openings.map(({ output_index: outputIndex, salt }, i) => {
    const { output } = makeOutput(
      { ...payments[i], memo: payments[i].memo ?? blankMemo },
      placeOf(outputIndex),
      fromHex(salt),
    );
    if (fingerprintOf(output) !== fingerprintOf(outputs[outputIndex])) differs('a recipient, amount, memo or lock');
    return { ...expected.recipients[i], outputIndex, salt };
  });

  const change = outputs[changeIndices[0]];
  if (change.lockHeight !== undefined) differs('its change');
  // A signer that has rotated pays the change to keys that this wallet lacks, and sets no mark.
  if (changeEpoch <= state.epoch) {
    const { viewSecret } = keyring.viewKeysOf(state.epoch);
    const sharedPoint = multiply(viewSecret, change.txPublicKey);
    const opened = openOutput(change, placeOf(changeIndices[0]), sharedPoint, keyring.addressOf(state.epoch, 0));
    if (opened?.amount !== expected.change) differs('its change');
    if (!areAllMarked(transaction, expected, viewSecret)) differs('its spend marks');
  }
  return { transaction, recipients, inputs: expected.inputs, retries: expected.retries, isSweep: expected.isSweep };
}

/** The owner may have thawed a coin and used it since. */
function checkCoinsRemain(state: WalletState, { id, transactions }: UnsignedRecord): void {
  const unspent = new Set(state.coins.filter((coin) => !coin.spentBy).map((coin) => coin.publicKey));
  const retried = new Set(transactions.map(({ retries }) => retries));
  for (const { txid, inputs } of pendingPayments(state)) {
    if (!retried.has(txid)) for (const input of inputs) unspent.delete(input);
  }
  const gone = transactions.flatMap(({ inputs }) => inputs).find((input) => !unspent.has(input));
  if (gone === undefined) return;
  refuse(
    `coin ${shortName(gone)} has been spent, or has left the chain, since payment ${id} was written. ` +
      `See "coincync wallet history" for what was paid, and drop this one with "coincync wallet submit --discard ${id}"`,
  );
}

/** The caller owes a sync just before, which also broadcasts again what is pending. */
export async function submitSignedFile(
  session: WalletSession,
  node: NodeLink,
  file: SignedFile,
  signal?: AbortSignal,
  onProgress?: WorkOptions['onProgress'],
): Promise<Submission> {
  const { state, ledger } = session;
  requireViewOnly(session);
  const idempotencyKey = idempotencyKeyOf(file.id);
  const earlier = receiptsFor(state, idempotencyKey);
  if (earlier.length > 0) return { receipts: earlier, isRepeat: true };

  const record =
    state.unsigned.find(({ id }) => id === file.id) ??
    refuse(`this wallet did not write payment ${file.id}, or has discarded it. Use the wallet file that wrote it`);
  if (file.transactions.length !== record.transactions.length) differs('its number of transactions');
  const transactions = await validTransfers(onlineWalletOf(session, node, { signal, onProgress }), file, record);
  const signed = file.transactions.map((each, i) =>
    checkedPayment(session, transactions[i], each, record.transactions[i], file.change_epoch),
  );
  checkCoinsRemain(state, record);

  // A failed attempt with the same bytes makes way, so that no txid is recorded twice.
  const txids = new Set(signed.map(({ transaction }) => toHex(transaction.txid)));
  const failed = state.outgoing.filter(({ txid }) => txids.has(txid));
  for (const attempt of failed) ledger.forget(attempt);
  const [{ frozen }, { isSubmitted }] = [state, record];
  if (!isSubmitted) releaseCoins(state, record);
  record.isSubmitted = true;
  try {
    return { receipts: await submitSigned(session, node, signed, { signal, idempotencyKey }), isRepeat: false };
  } catch (error) {
    if (state.outgoing.some(({ txid }) => txids.has(txid))) throw error;
    for (const attempt of failed) ledger.record(attempt);
    state.frozen = frozen;
    record.isSubmitted = isSubmitted;
    await session.save().catch(() => undefined);
    throw error;
  }
}
