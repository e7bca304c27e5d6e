// The view-only wallet's last step: a signed file is held against the wallet's own record, saved and broadcast.
import { findProofFaults } from '../../consensus/transfer-proofs.js';
import { checkTransferShape } from '../../consensus/transfer-shape.js';
import { hasSpendMark } from '../../crypto/clsag.js';
import { multiply } from '../../crypto/point.js';
import { makeOutput, openOutput, type OutputPlace } from '../../protocol/output.js';
import { decodeTransaction, type Output, type ParsedTransaction, signingHash } from '../../protocol/transaction.js';
import { fromHex, toHex } from '../../support/bytes.js';
import { CoinCyncError, messageOf } from '../../support/errors.js';
import { pendingPayments } from '../state/balance.js';
import { type Receipt, receiptsFor, type SignedPayment, submitSigned } from '../sending/dispatch.js';
import type { NodeLink } from '../node-link.js';
import { shortName } from '../records/outputs.js';
import { checkRecipients } from '../planning/plan.js';
import type { WalletSession } from '../session.js';
import type { WalletState } from '../state/state.js';
import type { SignedFile } from './files.js';
import { nameOfRing } from '../rings/ring-names.js';
import type { ExpectedTransaction, UnsignedRecord } from '../state/cold.js';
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

function validTransfer(bytes: string, { random }: WalletSession): ParsedTransaction {
  try {
    const transaction = decodeTransaction(fromHex(bytes));
    checkTransferShape(transaction);
    const [fault] = findProofFaults([transaction], random);
    if (fault) throw fault;
    return transaction;
  } catch (error) {
    return refuse(`the signed transaction is invalid (${messageOf(error)})`);
  }
}

function checkedPayment(
  session: WalletSession,
  { bytes, openings }: SignedFile['transactions'][number],
  expected: ExpectedTransaction,
  changeEpoch: number,
): SignedPayment {
  const { state, keyring, network } = session;
  const transaction = validTransfer(bytes, session);
  const { inputs, outputs, fee } = transaction;
  if (fee !== expected.fee) differs('its fee');
  const rings = inputs.map(({ ring }) => nameOfRing(ring));
  if (rings.toSorted().join() !== expected.rings.toSorted().join()) differs('its coins or their rings');

  const payments = checkRecipients(expected.recipients, network);
  const changeIndices = [...outputs.keys()].filter((index) => !openings.some((each) => each.output_index === index));
  if (openings.length !== payments.length || outputs.length !== payments.length + 1 || changeIndices.length !== 1) {
    differs('its outputs');
  }
  const placeOf = (index: number): OutputPlace => ({ kind: 'transfer', context: inputs[0].keyImage, index });
  const blankMemo = payments.some(({ memo }) => memo !== undefined) ? '' : undefined;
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
    const message = signingHash(transaction);
    const areMarked = inputs.every(({ ring, keyImage, signature }, i) => {
      const coin = expected.inputs[expected.rings.indexOf(rings[i])];
      const marks = (key: string): boolean =>
        hasSpendMark(
          viewSecret,
          keyImage,
          message,
          signature.responses,
          ring.findIndex((each) => toHex(each.publicKey) === key),
        );
      // On a young chain, two of the coins can have one ring.
      return marks(coin) || expected.inputs.some((key, j) => expected.rings[j] === rings[i] && marks(key));
    });
    if (!areMarked) differs('its spend marks');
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
  const signed = file.transactions.map((each, i) =>
    checkedPayment(session, each, record.transactions[i], file.change_epoch),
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
