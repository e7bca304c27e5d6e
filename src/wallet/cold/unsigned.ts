// The view-only wallet's first step: an unsigned payment, whose coins stay frozen until it is submitted or discarded.
import type { RingMember } from '../../crypto/clsag.js';
import { encodeAddress } from '../../protocol/address.js';
import { toHex } from '../../support/bytes.js';
import { unixSeconds } from '../../support/clock.js';
import { CoinCyncError, UsageError } from '../../support/errors.js';
import { requireFreeName } from '../../support/files.js';
import { nameOfPayment } from '../planning/attempts.js';
import { receiptsFor } from '../sending/dispatch.js';
import type { NodeLink } from '../node-link.js';
import { completeName } from '../records/outputs.js';
import { checkCoinsAreFree } from '../sending/payments.js';
import type { TransferPlan } from '../planning/plan.js';
import { gatherRings, ringRequestOf } from '../sending/rings.js';
import type { WalletSession } from '../session.js';
import type { WalletContent } from '../state/content.js';
import type { Coin, WalletState } from '../state/state.js';
import { checkFileLimits, ID_BYTES, type UnsignedFile, writeUnsignedFile } from './files.js';
import { nameOfRing } from '../rings/ring-names.js';
import type { UnsignedRecord } from '../state/cold.js';

export const idempotencyKeyOf = (id: string): string => `cold-signing ${id}`;

export const waitingPayments = (state: WalletState): UnsignedRecord[] =>
  state.unsigned.filter(({ isSubmitted }) => !isSubmitted);

export const coinsOf = ({ transactions }: UnsignedRecord): string[] => transactions.flatMap(({ inputs }) => inputs);

/** The waiting payments that pay one of the same amounts to the same address. */
export function waitingRepeats({ state, network }: WalletContent, plans: readonly TransferPlan[]): UnsignedRecord[] {
  const names = new Set(plans.flatMap(({ payments }) => payments.map((each) => nameOfPayment(each, network))));
  return waitingPayments(state).filter(({ transactions }) =>
    transactions.some(({ recipients }) => recipients.some(({ address, amount }) => names.has(`${address} ${amount}`))),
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
  throw new UsageError(
    'This wallet has its spend keys, and can send by itself. Unsigned payments are written and submitted by a ' +
      'view-only wallet: see "coincync wallet view-key export".',
  );
}

function isSettled(state: WalletState, { id }: UnsignedRecord): boolean {
  const receipts = receiptsFor(state, idempotencyKeyOf(id));
  return receipts.length > 0 && receipts.every(({ status }) => status === 'confirmed');
}

function inputOf(coin: Coin, ring: readonly RingMember[]): UnsignedFile['transactions'][number]['inputs'][number] {
  const { publicKey, sharedSecret, amount, kind, subaddress } = coin;
  const members = ring.map((member) => ({ public_key: toHex(member.publicKey), commitment: toHex(member.commitment) }));
  return { public_key: publicKey, shared_secret: sharedSecret, amount, kind, subaddress, ring: members };
}

/** The rings and the record are on disk before the file exists. */
export async function writeUnsigned(
  session: WalletSession,
  node: NodeLink,
  plans: readonly TransferPlan[],
  { path, signal }: { path: string; signal?: AbortSignal | undefined },
): Promise<UnsignedRecord> {
  const { state, network, random } = session;
  requireViewOnly(session);
  requireFreeName(path);
  checkFileLimits(plans);
  checkCoinsAreFree(state, plans);
  const gathered = await gatherRings(ringRequestOf(plans), { node, state, random, signal, save: () => session.save() });
  const rings = plans.map(({ inputs }) => gathered.splice(0, inputs.length));

  const record: UnsignedRecord = {
    id: toHex(random(ID_BYTES)),
    time: unixSeconds(session.clock),
    transactions: plans.map(({ inputs, payments, fee, change, retries, isSweep }, i) => ({
      inputs: inputs.map((coin) => coin.publicKey),
      rings: rings[i].map(nameOfRing),
      recipients: payments.map((payment) => ({ ...payment, address: encodeAddress(payment.address, network) })),
      fee,
      change: change.amount,
      retries,
      isSweep,
    })),
  };
  const transactions = record.transactions.map(({ recipients, fee }, i) => ({
    recipients: recipients.map(({ lockHeight, ...rest }) => ({ ...rest, lock_height: lockHeight })),
    fee,
    inputs: plans[i].inputs.map((coin, j) => inputOf(coin, rings[i][j])),
  }));

  const { unsigned, frozen } = state;
  state.unsigned = [...unsigned.filter((each) => !isSettled(state, each)), record];
  state.frozen = [...frozen, ...coinsOf(record)];
  try {
    await session.save();
    await writeUnsignedFile(path, { id: record.id, epoch: state.epoch, transactions }, network);
  } catch (error) {
    Object.assign(state, { unsigned, frozen });
    await session.save().catch(() => undefined);
    throw error;
  }
  return record;
}

/** Frees its coins. Their rings are kept, since a signed copy may exist. */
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
