// The envelope of a wallet file: header ‖ XChaCha20-Poly1305(content) ‖ SHA-256. docs/wallet.md gives the layout.
import { xchacha20poly1305 } from '@noble/ciphers/chacha.js';
import { argon2id } from 'hash-wasm';
import { createHash } from 'node:crypto';
import { Reader, Writer } from '../../protocol/borsh.js';
import { type Network, NETWORKS } from '../../protocol/network.js';
import { concatBytes, equalBytes, utf8 } from '../../support/bytes.js';
import { CoinCyncError, DamagedFileError, NewerFormatError } from '../../support/errors.js';
import type { Random } from '../../support/random.js';
import { normalisePassword } from './password.js';

/** Covers the envelope and the content alike. Version 2 only adds optional fields, so one schema reads both. */
export const WALLET_FORMAT_VERSION = 2;

const MAGIC = utf8('CYNCWLLT');
const SALT_BYTES = 16;
const NONCE_BYTES = 24;
const HEADER_BYTES = MAGIC.length + 4 + 1 + 3 * 4 + SALT_BYTES + NONCE_BYTES;
const CHECKSUM_BYTES = 32;

interface HashCost {
  memoryKib: number;
  passes: number;
  lanes: number;
}

const COST: HashCost = { memoryKib: 65_536, passes: 3, lanes: 1 };
/** The cost is read before the header can be authenticated, so it needs a bound. */
const MAX_COST: HashCost = { memoryKib: 1_048_576, passes: 32, lanes: 16 };

interface KeyRecipe extends HashCost {
  salt: Uint8Array;
}

/** Kept while a wallet is open, so that a save needs neither the password nor its slow hash. */
export interface SealingKey {
  recipe: KeyRecipe;
  key: Uint8Array;
}

export interface Envelope {
  network: Network;
  recipe: KeyRecipe;
  nonce: Uint8Array;
  header: Uint8Array;
  sealed: Uint8Array;
}

export class WrongPasswordError extends CoinCyncError {
  override name = 'WrongPasswordError';
}

const REMEDY = 'Use a backup, or restore from the mnemonic into another file. See docs/recovery.md.';

export const damagedError = (path: string, finding: string): DamagedFileError =>
  new DamagedFileError(`The wallet at ${path}`, finding, REMEDY);

/** Tells a damaged file from a wrong password. Poly1305 is what stands against tampering. */
const checksumOf = (bytes: Uint8Array): Uint8Array => createHash('sha256').update(bytes).digest();

async function deriveKey(password: string, recipe: KeyRecipe): Promise<SealingKey> {
  const key = await argon2id({
    password: utf8(normalisePassword(password)),
    salt: recipe.salt,
    memorySize: recipe.memoryKib,
    iterations: recipe.passes,
    parallelism: recipe.lanes,
    hashLength: 32,
    outputType: 'binary',
  });
  return { recipe, key };
}

export function newSealingKey(password: string, random: Random): Promise<SealingKey> {
  return deriveKey(password, { ...COST, salt: random(SALT_BYTES) });
}

export function seal(content: Uint8Array, network: Network, { recipe, key }: SealingKey, random: Random): Uint8Array {
  const nonce = random(NONCE_BYTES);
  const writer = new Writer().raw(MAGIC).u32(WALLET_FORMAT_VERSION).u8(network.id);
  const header = writer.u32(recipe.memoryKib).u32(recipe.passes).u32(recipe.lanes).raw(recipe.salt).raw(nonce).finish();
  const body = concatBytes([header, xchacha20poly1305(key, nonce, header).encrypt(content)]);
  return concatBytes([body, checksumOf(body)]);
}

/** All that can be checked without the password. `path` names the file in errors. */
export function readEnvelope(bytes: Uint8Array, path: string): Envelope {
  if (!equalBytes(bytes.subarray(0, MAGIC.length), MAGIC.subarray(0, bytes.length))) {
    throw new CoinCyncError(`${path} is not a CoinCync wallet file. Check --wallet-file. If it was one: ${REMEDY}`);
  }
  if (bytes.length < HEADER_BYTES + CHECKSUM_BYTES)
    throw damagedError(path, bytes.length === 0 ? 'it is empty' : 'it is cut short');
  // Every later format must keep the checksum last, so that a damaged version number does not pass for a newer one.
  const body = bytes.subarray(0, -CHECKSUM_BYTES);
  if (!equalBytes(checksumOf(body), bytes.subarray(-CHECKSUM_BYTES))) throw damagedError(path, 'its checksum fails');
  const reader = new Reader(bytes.subarray(MAGIC.length));
  const version = reader.u32();
  if (version > WALLET_FORMAT_VERSION)
    throw new NewerFormatError(`The wallet at ${path}`, version, WALLET_FORMAT_VERSION);

  const networkId = reader.u8();
  const network = Object.values(NETWORKS).find(({ id }) => id === networkId);
  const recipe = {
    memoryKib: reader.u32(),
    passes: reader.u32(),
    lanes: reader.u32(),
    salt: reader.raw(SALT_BYTES).slice(),
  };
  const isCostInRange = (['memoryKib', 'passes', 'lanes'] as const).every(
    (part) => recipe[part] >= COST[part] && recipe[part] <= MAX_COST[part],
  );
  if (version < 1 || !network || !isCostInRange) throw damagedError(path, 'its header is out of range');
  const nonce = reader.raw(NONCE_BYTES);
  return { network, recipe, nonce, header: body.subarray(0, HEADER_BYTES), sealed: body.subarray(HEADER_BYTES) };
}

export async function unseal(
  { recipe, nonce, header, sealed }: Envelope,
  password: string,
  path: string,
): Promise<{ content: Uint8Array; key: SealingKey }> {
  const key = await deriveKey(password, recipe);
  try {
    return { content: xchacha20poly1305(key.key, nonce, header).decrypt(sealed), key };
  } catch {
    throw new WrongPasswordError(
      `Wrong password for ${path}. If it is lost, restore from the mnemonic into another file.`,
    );
  }
}
