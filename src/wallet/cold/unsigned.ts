// The view-only wallet's first step: an unsigned payment, whose coins stay frozen until it is submitted or discarded.
import { encodeAddress } from '../../protocol/address.js';
import type { Network } from '../../protocol/network.js';
import { toHex } from '../../support/bytes.js';
import { unixSeconds } from '../../support/clock.js';
import { CoinCyncError, UsageError } from '../../support/errors.js';
import { requireFreeName } from '../../support/files.js';
import type { NodeLink } from '../node-link.js';
import { nameOfPayment } from '../planning/attempts.js';
import { askedAmount } from '../planning/fee-shares.js';
import type { TransferPlan } from '../planning/plan.js';
import { completeName } from '../records/outputs.js';
import { receiptsFor } from '../sending/dispatch.js';
import { askSigner, onlineWalletOf } from '../sending/signing-steps.js';
import type { WalletSession } from '../session.js';
import type { Deferred, Signer, SigningRequest, TransferToSign } from '../signing/signer.js';
import { type CoverFields, methodOf } from '../spend-methods.js';
import type { ExpectedTransaction, UnsignedRecord } from '../state/cold.js';
import type { WalletContent } from '../state/content.js';
import type { WalletState } from '../state/state.js';
import { fileCoinOf } from './file-coin.js';
import { checkFileLimits, ID_BYTES, type UnsignedFile, writeUnsignedFile } from './files.js';

export const idempotencyKeyOf = (id: string): string => `cold-signing ${id}`;

export const waitingPayments = (state: WalletState): UnsignedRecord[] =>
  state.unsigned.filter(({ isSubmitted }) => !isSubmitted);

export const coinsOf = ({ transactions }: UnsignedRecord): string[] => transactions.flatMap(({ inputs }) => inputs);

/** The waiting payments that pay one of the same amounts to the same address. */
export function waitingRepeats({ state, network }: WalletContent, plans: readonly TransferPlan[]): UnsignedRecord[] {
  const names = new Set(plans.flatMap(({ payments }) => payments.map((each) => nameOfPayment(each, network))));
  return waitingPayments(state).filter(({ transactions }) =>
    transactions.some(({ recipients }) =>
      recipients.some((each) =>
        [askedAmount(each), each.amount].some((amount) => names.has(`${each.address} ${amount}`)),
      ),
    ),
  );
}

/** Thaws the record's coins, but for those that another waiting payment holds. */
export function releaseCoins(state: WalletState, record: UnsignedRecord): void {
  const released = new Set(coinsOf(record));
  for (const other of waitingPayments(state)) {
    if (other !== record) for (const key of coinsOf(other)) released.delete(key);
  }
  state.frozen = state.frozen.filter((key) => !released.has(key));
}

export function requireViewOnly({ keyring }: WalletContent): void {
  if (keyring.isViewOnly) return;
  if (keyring.membership) throw keyring.refusal('write or submit payments for "wallet sign"');
  throw new UsageError(
    'This wallet has its spend keys, and can send by itself. Unsigned payments are written and submitted by a ' +
      'view-only wallet: see "coincync wallet view-key export".',
  );
}

function isSettled(state: WalletState, { id }: UnsignedRecord): boolean {
  const receipts = receiptsFor(state, idempotencyKeyOf(id));
  return receipts.length > 0 && receipts.every(({ status }) => status === 'confirmed');
}

function inputsOf(
  { form, inputs, covers }: TransferToSign,
  epoch: number,
): UnsignedFile['transactions'][number]['inputs'] {
  const { cold } = methodOf(form);
  return inputs.map((coin, i) => ({
    ...fileCoinOf(coin),
    epoch: coin.epoch === epoch ? undefined : coin.epoch,
    ...(cold.write(covers[i]) as CoverFields),
  }));
}

function expectedOf(transfer: TransferToSign, network: Network): ExpectedTransaction {
  const { form, inputs, covers, payments, fee, change, retries, isSweep, partOf, confinement } = transfer;
  return {
    inputs: inputs.map((coin) => coin.publicKey),
    rings: covers.map((cover) => methodOf(form).cold.nameOf(cover)),
    recipients: payments.map((payment) => ({ ...payment, address: encodeAddress(payment.address, network) })),
    fee,
    change: change.amount,
    retries,
    isSweep,
    partOf,
    confinement,
  };
}

export interface Unsigned extends Deferred {
  record: UnsignedRecord;
  file: UnsignedFile;
}

/**
 * A signer on another machine, which gets its request as a file: at `path`, or else wherever the caller writes it.
 * `submitSignedFile` takes its answer.
 */
export class ColdSigner implements Signer<Unsigned> {
  constructor(
    private readonly session: WalletSession,
    private readonly path?: string,
  ) {}

  checkCanSign(plans: readonly TransferPlan[]): void {
    requireViewOnly(this.session);
    if (this.path !== undefined) requireFreeName(this.path);
    checkFileLimits(plans);
  }

  /** The covers and the record are on disk before the file exists. */
  async sign({ epoch, transfers }: SigningRequest): Promise<Unsigned> {
    const { session } = this;
    const { state, network } = session;
    const id = toHex(session.random(ID_BYTES));
    const record: UnsignedRecord = {
      id,
      time: unixSeconds(session.clock),
      transactions: transfers.map((transfer) => expectedOf(transfer, network)),
    };
    const transactions = record.transactions.map(({ recipients, fee }, i) => ({
      recipients: recipients.map(({ address, amount, memo, lockHeight }) => ({
        address,
        amount,
        memo,
        lock_height: lockHeight,
      })),
      fee,
      inputs: inputsOf(transfers[i], epoch),
    }));

    const file = { id, epoch, transactions };
    const { unsigned, frozen } = state;
    state.unsigned = [...unsigned.filter((each) => !isSettled(state, each)), record];
    state.frozen = [...frozen, ...coinsOf(record)];
    try {
      await session.save();
      if (this.path !== undefined) await writeUnsignedFile(this.path, file, network);
    } catch (error) {
      Object.assign(state, { unsigned, frozen });
      await session.save().catch(() => undefined);
      throw error;
    }
    return { is: 'deferred', id, record, file };
  }
}

export async function writeUnsigned(
  session: WalletSession,
  node: NodeLink,
  plans: readonly TransferPlan[],
  { path, signal }: { path: string; signal?: AbortSignal | undefined },
): Promise<UnsignedRecord> {
  return (await askSigner(onlineWalletOf(session, node, { signal }), plans, new ColdSigner(session, path))).record;
}

/** `writeUnsigned` for a caller that writes the file, and discards the payment if it cannot. */
export function makeUnsigned(
  session: WalletSession,
  node: NodeLink,
  plans: readonly TransferPlan[],
  signal?: AbortSignal,
): Promise<Unsigned> {
  return askSigner(onlineWalletOf(session, node, { signal }), plans, new ColdSigner(session));
}

/** Frees its coins. Their covers are kept, since a signed copy may exist. */
export async function discardUnsigned(session: WalletSession, typedId: string): Promise<UnsignedRecord> {
  const { state } = session;
  const ids = state.unsigned.map(({ id }) => id);
  const record = state.unsigned[ids.indexOf(completeName(typedId, ids, 'unsigned payment'))];
  if (record.isSubmitted) throw new CoinCyncError(`Payment ${record.id} has been submitted, and cannot be taken back.`);
  releaseCoins(state, record);
  state.unsigned = state.unsigned.filter((each) => each !== record);
  await session.save();
  return record;
}
