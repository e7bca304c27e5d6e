// The envelope of an export, and the keys that open it. docs/wallet-records.md has the layout.
import { xchacha20poly1305 } from '@noble/ciphers/chacha.js';
import { hash } from 'node:crypto';
import { taggedHash } from '../../crypto/hash.js';
import { areCanonicalPoints, multiply, multiplyBase } from '../../crypto/point.js';
import { randomScalar } from '../../crypto/scalar.js';
import { Reader, Writer } from '../../protocol/borsh.js';
import { labelOf, type Network, networkLabel } from '../../protocol/network.js';
import { concatBytes, equalBytes, fromHex, toHex, utf8 } from '../../support/bytes.js';
import { CoinCyncError, DamagedFileError, NewerFormatError } from '../../support/errors.js';
import type { Random } from '../../support/random.js';
import { formatCount } from '../../support/text.js';
import type { Keyring } from '../keys/keyring.js';
import type { WalletContent } from '../state/content.js';

/** Covers the envelope and the content alike. */
export const RECORDS_VERSION = 1;
export const MAX_RECORDS_BYTES: number = 256 * 2 ** 20;

const MAGIC = utf8('CYNCRCDS');
const NONCE_BYTES = 24;
const TAG_BYTES = 16;
const CHECKSUM_BYTES = 32;
const HEADER_BYTES = MAGIC.length + 4 + 32 + 1 + 4 + 32 + NONCE_BYTES;
/** So that a file's size does not tell of each new record. */
const PADDING_STEP = 4096;

/**
 * `spend-key`: only the mnemonic makes or opens it. `view-key`: so does one epoch's view key.
 * `for-spend-key`: that view key makes it, and only the mnemonic opens it.
 * `share`: only one member of a shared wallet makes or opens it.
 */
const SEALS = ['spend-key', 'view-key', 'for-spend-key', 'share'] as const;
export type Seal = (typeof SEALS)[number];

export interface Envelope {
  seal: Seal;
  /** Whose keys seal it. */
  epoch: number;
  /** r·G under `for-spend-key`, and otherwise zeros. */
  point: Uint8Array;
}

export const damagedRecords = (subject: string, finding: string): DamagedFileError =>
  new DamagedFileError(subject, finding, 'Nothing was imported. Use another copy, or export the records again.');

/** `shared` is r·B = b·R. No view key gives a spend secret, so none opens what the mnemonic's wallet wrote. */
function keyOf(keyring: Keyring, { seal, epoch }: Envelope, shared: () => Uint8Array): Uint8Array {
  if (seal === 'spend-key') return taggedHash('records-spend-key', keyring.keysOf(epoch).spendSecret);
  if (seal === 'share') return taggedHash('records-share', keyring.requireMembership().share);
  const { viewSecret, spendKey } = keyring.viewKeysOf(epoch);
  return seal === 'view-key'
    ? taggedHash('records-view-key', viewSecret, spendKey)
    : taggedHash('records-for-spend-key', viewSecret, spendKey, shared());
}

const checksumOf = (bytes: Uint8Array): Uint8Array => hash('sha256', bytes, 'buffer');

/** `content` is JSON, which spaces at its end do not change. */
export function sealRecords(
  { state, keyring, network }: WalletContent,
  content: Uint8Array,
  seal: Seal,
  random: Random,
): Uint8Array {
  const padded = new Uint8Array(Math.ceil(content.length / PADDING_STEP) * PADDING_STEP).fill(0x20);
  if (HEADER_BYTES + padded.length + TAG_BYTES + CHECKSUM_BYTES > MAX_RECORDS_BYTES) {
    throw new CoinCyncError(
      `The records are over the limit of ${formatCount(MAX_RECORDS_BYTES)} bytes. Back up the wallet file itself.`,
    );
  }
  padded.set(content);
  const [secret, nonce] = [randomScalar(random), random(NONCE_BYTES)];
  const epoch = seal === 'spend-key' ? 0 : state.epoch;
  const point = seal === 'for-spend-key' ? multiplyBase(secret) : new Uint8Array(32);
  const key = keyOf(keyring, { seal, epoch, point }, () => multiply(secret, keyring.viewKeysOf(epoch).spendKey));
  const writer = new Writer().raw(MAGIC).u32(RECORDS_VERSION).b32(fromHex(network.checkpoints[0]));
  const header = writer.u8(SEALS.indexOf(seal)).u32(epoch).b32(point).raw(nonce).finish();
  const body = concatBytes([header, xchacha20poly1305(key, nonce, header).encrypt(padded)]);
  return concatBytes([body, checksumOf(body)]);
}

/** All that can be checked without a wallet. `subject` names the file in errors. */
export function checkEnvelope(file: Uint8Array, network: Network, subject: string): Envelope {
  if (file.length === 0 || !equalBytes(file.subarray(0, MAGIC.length), MAGIC.subarray(0, file.length))) {
    throw new CoinCyncError(`${subject} is not a file from "coincync wallet records export".`);
  }
  if (!equalBytes(checksumOf(file.subarray(0, -CHECKSUM_BYTES)), file.subarray(-CHECKSUM_BYTES))) {
    throw damagedRecords(subject, 'it is cut short, or its checksum fails');
  }
  const reader = new Reader(file.subarray(MAGIC.length));
  const version = reader.u32();
  if (version > RECORDS_VERSION) throw new NewerFormatError(subject, version, RECORDS_VERSION);
  if (file.length < HEADER_BYTES + TAG_BYTES + CHECKSUM_BYTES) throw damagedRecords(subject, 'it is cut short');
  const [genesis, seal, epoch, point] = [toHex(reader.b32()), SEALS.at(reader.u8()), reader.u32(), reader.b32()];
  if (genesis !== network.checkpoints[0]) {
    throw new CoinCyncError(
      `${subject} holds records of ${labelOf({ genesis })}, and this is ${networkLabel(network)}.`,
    );
  }
  if (version < 1 || !seal || !areCanonicalPoints([point])) throw damagedRecords(subject, 'its header is out of range');
  return { seal, epoch, point };
}

export function unsealRecords(
  { state, keyring, network }: WalletContent,
  file: Uint8Array,
  subject: string,
): Envelope & { content: Uint8Array } {
  const envelope = checkEnvelope(file, network, subject);
  const { seal, epoch, point } = envelope;
  const { membership } = keyring;
  if (seal === 'share' && !membership) {
    throw new CoinCyncError(
      `${subject} holds the records of a shared wallet's member, and only that member's wallet opens it.`,
    );
  }
  if (membership && seal !== 'share' && (seal !== 'view-key' || epoch > 0)) {
    throw new CoinCyncError(
      `${subject} is sealed for a wallet that has a mnemonic, and this one is shared. Check --wallet-file.`,
    );
  }
  if (keyring.isViewOnly && (seal !== 'view-key' || !keyring.epochsUpTo(state.epoch).includes(epoch))) {
    const opener = seal === 'view-key' ? `the view key of key epoch ${epoch}, or the mnemonic` : 'only the mnemonic';
    throw new CoinCyncError(
      `${subject} is opened by ${opener}. This wallet is view-only, with the view key of epoch ${state.epoch}.`,
    );
  }
  const key = keyOf(keyring, envelope, () => multiply(keyring.keysOf(epoch).spendSecret, point));
  const header = file.subarray(0, HEADER_BYTES);
  try {
    const cipher = xchacha20poly1305(key, header.subarray(-NONCE_BYTES), header);
    return { ...envelope, content: cipher.decrypt(file.subarray(HEADER_BYTES, -CHECKSUM_BYTES)) };
  } catch {
    throw new CoinCyncError(
      `${subject} holds the records of another ${membership ? 'wallet or member' : 'wallet'}, or was altered: this wallet's keys do not open it. Check --wallet-file.`,
    );
  }
}
