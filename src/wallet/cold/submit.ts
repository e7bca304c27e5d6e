// The view-only wallet's last step: a signed file is held against the wallet's own record, saved and broadcast.
import { toScanTransaction } from '../../api/scan-batch.js';
import { findProofFaults } from '../../consensus/transfer-proofs.js';
import { checkTransferShape } from '../../consensus/transfer-shape.js';
import { multiply } from '../../crypto/point.js';
import type { Scalar } from '../../crypto/scalar.js';
import { makeOutput, openOutput, type OutputPlace } from '../../protocol/output.js';
import { RuleError } from '../../protocol/rule-error.js';
import { SET_LAG_BLOCKS } from '../../protocol/spark/set.js';
import { type Output, type ParsedTransaction, signingHash } from '../../protocol/transaction.js';
import { fromHex, toHex } from '../../support/bytes.js';
import { CoinCyncError } from '../../support/errors.js';
import type { Random } from '../../support/random.js';
import { formatCount } from '../../support/text.js';
import type { NodeLink } from '../node-link.js';
import { checkRecipients } from '../planning/plan.js';
import { shortName } from '../records/outputs.js';
import { completeOnce, submitAgain } from '../sending/deferred.js';
import { type Receipt, receiptsFor, type SignedPayment } from '../sending/dispatch.js';
import { onlineWalletOf } from '../sending/signing-steps.js';
import type { WalletSession } from '../session.js';
import { finderOf } from '../spending/marks.js';
import { isOutlived } from '../spark/window-choice.js';
import { methodOf, ownOutputsIn } from '../spend-methods.js';
import { blankMemoFor } from '../spending/layout.js';
import type { AuthorisedTransfer, WorkOptions } from '../spending/method.js';
import { coinsNamed, pendingPayments } from '../state/balance.js';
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

/** Gives a broken rule as a refusal. */
async function unlessInvalid<Result>(work: () => Result | Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof RuleError)) throw error;
    return refuse(`the signed transaction is invalid (${error.message})`);
  }
}

/** A signer's transfer, with all that it proves verified. */
function validDraft({ bytes }: AuthorisedTransfer, random: Random): ParsedTransaction {
  const draft = methodOf({ version: bytes[0] }).cold.draftOf(bytes);
  checkTransferShape(draft);
  const [fault] = findProofFaults([draft], random);
  if (fault) throw fault;
  return draft;
}

/** Whether each of `coins` is marked by an input that was given its cover. On a young chain, two coins can have the same. */
function areAllMarked(
  transaction: ParsedTransaction,
  expected: ExpectedTransaction,
  coins: ReadonlySet<string>,
  viewSecret: Scalar,
): boolean {
  const coversByCoin = new Map(expected.inputs.map((coin, i) => [coin, { coin, cover: expected.rings[i] }]));
  const shown = ownOutputsIn(toScanTransaction(transaction, true), finderOf(coversByCoin), viewSecret);
  const covers = methodOf(transaction).cold.namesIn(transaction);
  const inputs = new Set(transaction.inputs.map(({ keyImage }, i) => toHex(keyImage) + covers[i]));
  const marks = shown.filter(({ coin, keyImage, isMarked }) => isMarked && inputs.has(toHex(keyImage) + coin.cover));
  const marked = new Set(marks.map(({ coin }) => coin.coin));
  return [...coins].every((coin) => marked.has(coin));
}

function checkedPayment(
  session: WalletSession,
  transaction: ParsedTransaction,
  { openings }: SignedFile['transactions'][number],
  expected: ExpectedTransaction,
  changeEpoch: number,
): Omit<SignedPayment, 'transaction'> {
  const { state, keyring, network } = session;
  const { version, inputs, outputs, fee } = transaction;
  if (fee !== expected.fee) differs('its fee');
  const { cold } = methodOf(transaction);
  const covers = cold.namesIn(transaction);
  if (covers.toSorted().join() !== expected.rings.toSorted().join()) differs(`its coins or their ${cold.noun}s`);

  const payments = checkRecipients(expected.recipients, network);
  const changeIndices = [...outputs.keys()].filter((index) => !openings.some((each) => each.output_index === index));
  if (openings.length !== payments.length || outputs.length !== payments.length + 1 || changeIndices.length !== 1) {
    differs('its outputs');
  }
  const placeOf = (index: number): OutputPlace => ({ kind: 'transfer', context: inputs[0].keyImage, index, version });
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
  // A signer that has rotated may pay the change to keys that this wallet lacks. It marks only coins of that epoch.
  if (changeEpoch <= state.epoch) {
    if (!keyring.epochsUpTo(state.epoch).includes(changeEpoch)) differs('its change');
    const { viewSecret } = keyring.viewKeysOf(changeEpoch);
    const sharedPoint = multiply(viewSecret, change.txPublicKey);
    const opened = openOutput(change, placeOf(changeIndices[0]), sharedPoint, keyring.addressOf(changeEpoch, 0));
    if (opened?.amount !== expected.change) differs('its change');
    const current = coinsNamed(state, expected.inputs).filter(({ epoch }) => epoch === changeEpoch);
    const toMark = new Set(current.map(({ publicKey }) => publicKey));
    if (!areAllMarked(transaction, expected, toMark, viewSecret)) differs('its spend marks');
  }
  const { retries, isSweep, partOf, confinement } = expected;
  const name = cold.isTxidFinal ? undefined : toHex(signingHash(transaction));
  return { recipients, inputs: expected.inputs, retries, isSweep, partOf, confinement, signingHash: name };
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

/** Every node would refuse it as `set-too-small`, and would have seen the window for nothing. */
function checkWindowsLast(
  state: WalletState,
  { id, transactions }: UnsignedRecord,
  drafts: readonly ParsedTransaction[],
): void {
  drafts.forEach(({ inputs }, i) => {
    const kept = transactions[i].inputs.flatMap((coin) => state.windows.get(coin) ?? []);
    const outlived = new Set(kept.filter((window) => isOutlived(state, window)).map(({ setEnd }) => setEnd));
    if (!inputs.some((input) => 'setEnd' in input && outlived.has(input.setEnd))) return;
    refuse(
      `payment ${id} has a window that is not full and is over ${formatCount(SET_LAG_BLOCKS)} blocks old, which no node ` +
        `accepts. Drop it with "coincync wallet submit --discard ${id}", then write and sign it again`,
    );
  });
}

/** The caller owes a sync just before, which also broadcasts again what is pending. */
export async function submitSignedFile(
  session: WalletSession,
  node: NodeLink,
  file: SignedFile,
  signal?: AbortSignal,
  onProgress?: WorkOptions['onProgress'],
): Promise<Submission> {
  const { state } = session;
  requireViewOnly(session);
  const idempotencyKey = idempotencyKeyOf(file.id);
  const earlier = receiptsFor(state, idempotencyKey);
  if (earlier.length > 0) return { receipts: earlier, isRepeat: true };

  const record =
    state.unsigned.find(({ id }) => id === file.id) ??
    refuse(`this wallet did not write payment ${file.id}, or has discarded it. Use the wallet file that wrote it`);
  if (file.transactions.length !== record.transactions.length) differs('its number of transactions');
  const authorised = file.transactions.map(({ bytes }, i) => ({
    bytes: fromHex(bytes),
    coins: record.transactions[i].inputs,
  }));
  // All is checked first, so that a wrong file costs no proving and asks the node for nothing.
  const drafts = await unlessInvalid(() => authorised.map((each) => validDraft(each, session.random)));
  const checked = file.transactions.map((each, i) =>
    checkedPayment(session, drafts[i], each, record.transactions[i], file.change_epoch),
  );
  checkCoinsRemain(state, record);
  checkWindowsLast(state, record, drafts);
  const wallet = onlineWalletOf(session, node, { signal, onProgress });
  const named = authorised.map((each, i) => ({ ...each, signingHash: toHex(signingHash(drafts[i])) }));
  const transactions = await unlessInvalid(() => completeOnce(wallet, named, idempotencyKey));
  const signed = checked.map((payment, i) => ({ ...payment, transaction: transactions[i] }));
  // Others may have scanned new blocks meanwhile.
  checkCoinsRemain(state, record);
  checkWindowsLast(state, record, drafts);

  const [{ frozen }, { isSubmitted }] = [state, record];
  if (!isSubmitted) releaseCoins(state, record);
  record.isSubmitted = true;
  if (file.change_epoch > state.epoch) state.signerEpoch = file.change_epoch;
  const receipts = await submitAgain(session, node, signed, { signal, idempotencyKey }, () => {
    state.frozen = frozen;
    record.isSubmitted = isSubmitted;
  });
  return { receipts, isRepeat: false };
}
