// A small file that a password seals as strongly as a wallet: docs/formats.md.
import { hash } from 'node:crypto';
import { xchacha20poly1305 } from '@noble/ciphers/chacha.js';
import { Reader, Writer } from '../../protocol/borsh.js';
import { builtInNetwork, isOfNetwork, labelOf, type Network, networkLabel } from '../../protocol/network.js';
import { equalBytes, fromHex, toHex, utf8 } from '../../support/bytes.js';
import { CoinCyncError, DamagedFileError, NewerFormatError } from '../../support/errors.js';
import { readLimitedFile, writeFileAtomically } from '../../support/files.js';
import type { Random } from '../../support/random.js';
import {
  CHECKSUM_BYTES,
  deriveKey,
  GENESIS_BYTES,
  HEADER_BYTES,
  isCostInRange,
  newSealingKey,
  NONCE_BYTES,
  SALT_BYTES,
  type SealingKey,
  WrongPasswordError,
} from './sealing.js';
import type { WalletAccess, WalletLocation } from './wallet-file.js';

const CONTEXT_BYTES = HEADER_BYTES + GENESIS_BYTES + NONCE_BYTES;
const TAG_BYTES = 16;

export interface DocumentKind {
  /** Eight letters. */
  magic: string;
  version: number;
  /** Completes "… is not a ". */
  noun: string;
  maxBytes: number;
  /** What to do about a damaged one, in whole sentences. */
  remedy: string;
}

const checksumOf = (bytes: Uint8Array): Uint8Array => hash('sha256', bytes, 'buffer');

export function sealDocument(
  { magic, version }: DocumentKind,
  network: Network,
  { key, recipe }: SealingKey,
  content: Uint8Array,
  random: Random,
): Uint8Array {
  const nonce = random(NONCE_BYTES);
  const writer = new Writer().raw(utf8(magic)).u32(version).u8(network.id);
  writer.u32(recipe.memoryKib).u32(recipe.passes).u32(recipe.lanes).raw(recipe.salt);
  const context = writer.b32(fromHex(network.checkpoints[0])).raw(nonce).finish();
  const body = Buffer.concat([context, xchacha20poly1305(key, nonce, context).encrypt(content)]);
  return Buffer.concat([body, checksumOf(body)]);
}

function requireNetwork({ path, network }: WalletLocation, noun: string, networkId: number, genesis: string): void {
  if (networkId === network.id && isOfNetwork({ name: network.name, genesis }, network)) return;
  const name = networkId === network.id ? undefined : builtInNetwork(({ id }) => id === networkId)?.name;
  throw new CoinCyncError(
    `${path} is a ${noun} for ${name ?? labelOf({ genesis })}, and this is ${networkLabel(network)}. ` +
      (name === undefined ? 'Give its --network-file.' : `Add --network ${name}.`),
  );
}

/** All that can be checked without the password. Every version ends in the checksum, so damage never passes for a newer one. */
export function checkDocument(kind: DocumentKind, location: WalletLocation, file: Uint8Array): SealingKey['recipe'] {
  const [{ path }, magic] = [location, utf8(kind.magic)];
  const damaged = (finding: string): DamagedFileError => new DamagedFileError(path, finding, kind.remedy);
  if (!equalBytes(file.subarray(0, magic.length), magic.subarray(0, file.length))) {
    throw new CoinCyncError(`${path} is not a ${kind.noun}.`);
  }
  if (file.length < CONTEXT_BYTES + TAG_BYTES + CHECKSUM_BYTES) {
    throw damaged(file.length === 0 ? 'it is empty' : 'it is cut short');
  }
  if (!equalBytes(checksumOf(file.subarray(0, -CHECKSUM_BYTES)), file.subarray(-CHECKSUM_BYTES))) {
    throw damaged('its checksum fails');
  }
  const reader = new Reader(file.subarray(magic.length));
  const [version, networkId] = [reader.u32(), reader.u8()];
  if (version > kind.version) throw new NewerFormatError(path, version, kind.version);
  const cost = { memoryKib: reader.u32(), passes: reader.u32(), lanes: reader.u32() };
  const recipe = { ...cost, salt: new Uint8Array(reader.raw(SALT_BYTES)) };
  if (version < 1 || !isCostInRange(recipe)) throw damaged('its header is out of range');
  requireNetwork(location, kind.noun, networkId, toHex(reader.raw(GENESIS_BYTES)));
  return recipe;
}

/** `file` has passed `checkDocument`. */
export function unsealDocument(file: Uint8Array, { key }: SealingKey, path: string): Uint8Array {
  const context = file.subarray(0, CONTEXT_BYTES);
  const cipher = xchacha20poly1305(key, context.subarray(-NONCE_BYTES), context);
  try {
    return cipher.decrypt(file.subarray(CONTEXT_BYTES, -CHECKSUM_BYTES));
  } catch {
    throw new WrongPasswordError(path, 'It needs the one with which it was written.');
  }
}

/** Refuses what no password could open, so that nobody types one in vain. */
export async function checkSealedDocument(kind: DocumentKind, location: WalletLocation): Promise<void> {
  checkDocument(kind, location, await readLimitedFile(location.path, kind.maxBytes));
}

export async function readSealedDocument(kind: DocumentKind, access: WalletAccess): Promise<Uint8Array> {
  const file = await readLimitedFile(access.path, kind.maxBytes);
  return unsealDocument(file, await deriveKey(access.password, checkDocument(kind, access, file)), access.path);
}

/** Resolves once the file has been read back and opened. */
export async function writeSealedDocument(
  kind: DocumentKind,
  access: WalletAccess,
  content: Uint8Array,
  random: Random,
  { overwrite }: { overwrite: boolean },
): Promise<void> {
  const { path, network, password } = access;
  const key = await newSealingKey(password, random);
  await writeFileAtomically(path, sealDocument(kind, network, key, content, random), { overwrite });
  const file = await readLimitedFile(path, kind.maxBytes);
  checkDocument(kind, access, file);
  if (!equalBytes(unsealDocument(file, key, path), content)) {
    throw new CoinCyncError(`${path} does not read back as it was written. Try another disk.`);
  }
}
