// The payment files that travel between a view-only wallet and its signer: docs/cold-signing.md.
import { z } from 'zod';
import { natural, u32 } from '../../api/fields.js';
import { ELEMENT_BYTES } from '../../crypto/packed.js';
import { MAX_INPUTS, MAX_TRANSACTION_BYTES } from '../../protocol/constants.js';
import type { Network } from '../../protocol/network.js';
import { SALT_BYTES } from '../../protocol/output.js';
import { CoinCyncError } from '../../support/errors.js';
import { formatCount } from '../../support/text.js';
import { MAX_RECIPIENTS } from '../planning/plan.js';
import { type CoverFields, SPEND_METHODS } from '../spend-methods.js';
import { hexOf } from '../spending/file-fields.js';
import { readEnvelope, writeEnvelope } from './envelope.js';
import { fileCoin, u64 } from './file-coin.js';
import { type ProofRequest, proofRequest } from './proof-request.js';

export const ID_BYTES = 8;
export const MAX_FILE_TRANSACTIONS = 1000;
export const MAX_FILE_COINS = 10_000;

/** `epoch` is given only where it is not the payment's. */
const bareCoin = fileCoin.extend({ epoch: u32.optional() });

/** A coin, with the fields of one method's cover. */
const coin = z.union(SPEND_METHODS.map(({ cold }) => bareCoin.extend(cold.fields.shape))) as unknown as z.ZodType<
  z.output<typeof bareCoin> & CoverFields
>;

const recipient = z.strictObject({
  address: z.string().trim(),
  amount: u64,
  memo: z.string().optional(),
  lock_height: u64.optional(),
});

/** It names no change: the signer works that out. */
const unsignedTransaction = z.strictObject({
  recipients: z.array(recipient).min(1).max(MAX_RECIPIENTS),
  fee: u64,
  inputs: z.array(coin).min(1).max(MAX_INPUTS),
});

const unsignedPayment = z.strictObject({
  id: hexOf(ID_BYTES),
  /** The view-only wallet's current one. */
  epoch: u32,
  transactions: z.array(unsignedTransaction).min(1).max(MAX_FILE_TRANSACTIONS),
});

const signedTransaction = z.strictObject({
  /** One for each recipient, in order. */
  openings: z.array(z.strictObject({ output_index: natural, salt: hexOf(SALT_BYTES) })).max(MAX_RECIPIENTS),
  /** Version 2 has a scalar for each input after the transaction. */
  bytes: hexOf(1, MAX_TRANSACTION_BYTES + MAX_INPUTS * ELEMENT_BYTES),
});

export const signedPayment = z.strictObject({
  id: hexOf(ID_BYTES),
  change_epoch: u32,
  transactions: z.array(signedTransaction).min(1).max(MAX_FILE_TRANSACTIONS),
});

export type UnsignedFile = z.output<typeof unsignedPayment>;
export type SignedFile = z.output<typeof signedPayment>;

export function checkFileLimits(transactions: readonly { inputs: readonly unknown[] }[]): void {
  const coins = transactions.reduce((sum, { inputs }) => sum + inputs.length, 0);
  if (coins <= MAX_FILE_COINS && transactions.length <= MAX_FILE_TRANSACTIONS) return;
  throw new CoinCyncError(
    `One file holds at most ${formatCount(MAX_FILE_COINS)} coins in ${formatCount(MAX_FILE_TRANSACTIONS)} ` +
      `transactions, not ${formatCount(coins)} in ${formatCount(transactions.length)}. Pay in parts.`,
  );
}

/** A file says the lowest version that can hold it, so that older programs still read what they can. */
function unsignedVersionOf({ transactions }: UnsignedFile): number {
  const inputs = transactions.flatMap((each) => each.inputs);
  if (inputs.some(({ epoch }) => epoch !== undefined)) return 3;
  return inputs.every((input) => 'ring' in input && input.version === undefined) ? 1 : 2;
}

const signedVersionOf = ({ transactions }: SignedFile): number =>
  transactions.every(({ bytes }) => bytes.startsWith('01')) ? 1 : 2;

export function writeUnsignedFile(path: string, file: UnsignedFile, network: Network): Promise<void> {
  const heading = { format: 'coincync-unsigned-payment', version: unsignedVersionOf(file) } as const;
  return writeEnvelope(path, heading, network, unsignedPayment.encode(file));
}

export function writeSignedFile(path: string, file: SignedFile, network: Network): Promise<void> {
  const heading = { format: 'coincync-signed-payment', version: signedVersionOf(file) } as const;
  return writeEnvelope(path, heading, network, signedPayment.encode(file));
}

export const readUnsignedFile = async (path: string, network: Network): Promise<UnsignedFile> =>
  (await readEnvelope(path, ['coincync-unsigned-payment'], network)).open(unsignedPayment);

export const readSignedFile = async (path: string, network: Network): Promise<SignedFile> =>
  (await readEnvelope(path, ['coincync-signed-payment'], network)).open(signedPayment);

/** Whatever a signer takes. */
export async function readFileToSign(
  path: string,
  network: Network,
): Promise<{ payment: UnsignedFile } | { request: ProofRequest }> {
  const { format, open } = await readEnvelope(path, ['coincync-unsigned-payment', 'coincync-proof-request'], network);
  return format === 'coincync-proof-request' ? { request: open(proofRequest) } : { payment: open(unsignedPayment) };
}
