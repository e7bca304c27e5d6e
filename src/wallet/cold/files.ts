// The two files that travel between a view-only wallet and its signer: docs/cold-signing.md.
import { z } from 'zod';
import { decimalString, natural, u32 } from '../../api/fields.js';
import { blake3 } from '../../crypto/hash.js';
import { ELEMENT_BYTES } from '../../crypto/packed.js';
import { MAX_INPUTS, MAX_TRANSACTION_BYTES, U64_MAX } from '../../protocol/constants.js';
import { isOfNetwork, labelOf, type Network, networkLabel, ownGenesisOf } from '../../protocol/network.js';
import { SALT_BYTES } from '../../protocol/output.js';
import { toHex, utf8 } from '../../support/bytes.js';
import { CoinCyncError, DamagedFileError, NewerFormatError } from '../../support/errors.js';
import { readTextFile, writeFileAtomically } from '../../support/files.js';
import { escapedToAscii, parseBySchema, pathOfIssue, parseJsonFile } from '../../support/json.js';
import { formatCount, printable, quoted } from '../../support/text.js';
import { MAX_RECIPIENTS } from '../planning/plan.js';
import { type CoverFields, SPEND_METHODS } from '../spend-methods.js';
import { hexOf, key } from '../spending/file-fields.js';
import { kind } from '../state/fields.js';

/** The newest. A file with only rings and coins of version 1 says 1, so that older programs still read it. */
const VERSION = 2;
const CHECKSUM_BYTES = 8;
export const ID_BYTES = 8;
export const MAX_FILE_TRANSACTIONS = 1000;
export const MAX_FILE_COINS = 10_000;
/** The most coins, with the largest covers, still fit when saved as UTF-16. */
const MAX_FILE_BYTES = 128 * 1024 * 1024;

const u64 = decimalString.refine((value) => value <= U64_MAX);

const bareCoin = z.strictObject({
  public_key: key,
  shared_secret: key,
  amount: u64,
  kind,
  subaddress: u32,
  /** Of the transaction that made the coin, if not 1. */
  version: z.literal(2).optional(),
});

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
  /** Of all its coins. */
  epoch: u32,
  transactions: z.array(unsignedTransaction).min(1).max(MAX_FILE_TRANSACTIONS),
});

const signedTransaction = z.strictObject({
  /** One for each recipient, in order. */
  openings: z.array(z.strictObject({ output_index: natural, salt: hexOf(SALT_BYTES) })).max(MAX_RECIPIENTS),
  /** Version 2 has a scalar for each input after the transaction. */
  bytes: hexOf(1, MAX_TRANSACTION_BYTES + MAX_INPUTS * ELEMENT_BYTES),
});

const signedPayment = z.strictObject({
  id: hexOf(ID_BYTES),
  change_epoch: u32,
  transactions: z.array(signedTransaction).min(1).max(MAX_FILE_TRANSACTIONS),
});

export type UnsignedFile = z.output<typeof unsignedPayment>;
export type SignedFile = z.output<typeof signedPayment>;

const FORMATS = {
  'coincync-unsigned-payment': 'an unsigned payment. Give it to "coincync wallet sign" on the offline machine',
  'coincync-signed-payment': 'a signed payment. Give it to "coincync wallet submit" in the view-only wallet',
};
type Format = keyof typeof FORMATS;

const word = z.string().trim().toLowerCase();
const heading = z.object({ format: word.pipe(z.enum(Object.keys(FORMATS) as Format[])), version: z.int().positive() });
const envelope = z.strictObject({
  ...heading.shape,
  network: word,
  genesis: z
    .string()
    .regex(/^[\da-f]{64}$/)
    .optional(),
  checksum: word,
  payment: z.unknown(),
});

/** Of the values, so that layout and encoding do not count. It finds damage; anyone who means harm can recompute it. */
const checksumOf = (encoded: unknown): string =>
  toHex(blake3(utf8(JSON.stringify(encoded))).subarray(0, CHECKSUM_BYTES));

function write(path: string, format: Format, isOld: boolean, network: Network, payment: unknown): Promise<void> {
  const version = isOld ? 1 : VERSION;
  const content = {
    format,
    version,
    network: network.name,
    genesis: ownGenesisOf(network),
    checksum: checksumOf(payment),
    payment,
  };
  return writeFileAtomically(path, `${escapedToAscii(JSON.stringify(content, undefined, 1))}\n`, { overwrite: false });
}

async function read<Schema extends z.ZodType>(
  path: string,
  format: Format,
  network: Network,
  schema: Schema,
): Promise<z.output<Schema>> {
  const refuse = (cause: string): never => {
    throw new CoinCyncError(`${printable(path)} cannot be used: ${cause}.`);
  };
  const damaged = (finding: string): never => {
    throw new DamagedFileError(printable(path), finding, 'Copy it again.');
  };
  const json = parseJsonFile(await readTextFile(path, MAX_FILE_BYTES), damaged);
  const found = heading.safeParse(json).data ?? refuse('it is not a payment file of CoinCync');
  if (found.format !== format) refuse(`it is ${FORMATS[found.format]}`);
  if (found.version > VERSION) throw new NewerFormatError(printable(path), found.version, VERSION);
  const content = parseBySchema(envelope, json).data ?? damaged('it has a field too many or too few');
  if (!isOfNetwork({ name: content.network, genesis: content.genesis }, network)) {
    const label = labelOf({ name: quoted(content.network, 32), genesis: content.genesis });
    refuse(`it is for the network ${label}, and this is ${networkLabel(network)}`);
  }
  const parsed = parseBySchema(schema, content.payment);
  if (!parsed.success) {
    return damaged(`its ${['payment', ...pathOfIssue(parsed.error.issues[0])].join('.')} is wrong, or over a limit`);
  }
  if (checksumOf(schema.encode(parsed.data)) !== content.checksum) damaged('its checksum fails, so it was changed');
  return parsed.data;
}

export function checkFileLimits(transactions: readonly { inputs: readonly unknown[] }[]): void {
  const coins = transactions.reduce((sum, { inputs }) => sum + inputs.length, 0);
  if (coins <= MAX_FILE_COINS && transactions.length <= MAX_FILE_TRANSACTIONS) return;
  throw new CoinCyncError(
    `One file holds at most ${formatCount(MAX_FILE_COINS)} coins in ${formatCount(MAX_FILE_TRANSACTIONS)} ` +
      `transactions, not ${formatCount(coins)} in ${formatCount(transactions.length)}. Pay in parts.`,
  );
}

const hasOnlyOldInputs = ({ transactions }: UnsignedFile): boolean =>
  transactions.every(({ inputs }) => inputs.every((input) => 'ring' in input && input.version === undefined));

const hasOnlyOldTransfers = ({ transactions }: SignedFile): boolean =>
  transactions.every(({ bytes }) => bytes.startsWith('01'));

export const writeUnsignedFile = (path: string, file: UnsignedFile, network: Network): Promise<void> =>
  write(path, 'coincync-unsigned-payment', hasOnlyOldInputs(file), network, unsignedPayment.encode(file));

export const writeSignedFile = (path: string, file: SignedFile, network: Network): Promise<void> =>
  write(path, 'coincync-signed-payment', hasOnlyOldTransfers(file), network, signedPayment.encode(file));

export const readUnsignedFile = (path: string, network: Network): Promise<UnsignedFile> =>
  read(path, 'coincync-unsigned-payment', network, unsignedPayment);

export const readSignedFile = (path: string, network: Network): Promise<SignedFile> =>
  read(path, 'coincync-signed-payment', network, signedPayment);
