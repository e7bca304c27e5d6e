// A wallet file's header, and the key that its password gives. docs/wallet-file.md has the layout.
import { argon2id } from '../../crypto/argon2id.js';
import { Reader, Writer } from '../../protocol/borsh.js';
import type { Network } from '../../protocol/network.js';
import { equalBytes, fromHex, utf8 } from '../../support/bytes.js';
import { CoinCyncError, DamagedFileError } from '../../support/errors.js';
import type { Random } from '../../support/random.js';
import { normalisePassword } from './password.js';

/** Covers the layout and the content alike. */
export const WALLET_FORMAT_VERSION = 3;

const MAGIC = utf8('CYNCWLLT');
export const SALT_BYTES = 16;
/** The part with which every format begins. */
export const HEADER_BYTES: number = MAGIC.length + 4 + 1 + 3 * 4 + SALT_BYTES;
/** From format 2 on it follows the header, since networks of one's own share an id. */
export const GENESIS_BYTES = 32;
export const NONCE_BYTES = 24;
/** A SHA-256, which tells a damaged file from a wrong password. Poly1305 is what stands against tampering. */
export const CHECKSUM_BYTES = 32;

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

export interface Header {
  version: number;
  networkId: number;
  recipe: KeyRecipe;
}

export class WrongPasswordError extends CoinCyncError {
  override name = 'WrongPasswordError';

  constructor(
    path: string,
    remedy = "If it is lost, restore from the mnemonic (or a shared wallet's backup) into another file.",
  ) {
    super(`Wrong password for ${path}. ${remedy}`);
  }
}

const REMEDY =
  "Use a backup, or restore from the mnemonic (or a shared wallet's backup) into another file. See docs/recovery.md.";

export const damagedError = (path: string, finding: string): DamagedFileError =>
  new DamagedFileError(`The wallet at ${path}`, finding, REMEDY);

export async function deriveKey(password: string, recipe: KeyRecipe): Promise<SealingKey> {
  const key = await argon2id(utf8(normalisePassword(password)), recipe);
  return { recipe, key };
}

export function newSealingKey(password: string, random: Random): Promise<SealingKey> {
  return deriveKey(password, { ...COST, salt: random(SALT_BYTES) });
}

export function encodeHeader(network: Network, { memoryKib, passes, lanes, salt }: KeyRecipe): Uint8Array {
  const writer = new Writer().raw(MAGIC).u32(WALLET_FORMAT_VERSION).u8(network.id);
  return writer.u32(memoryKib).u32(passes).u32(lanes).raw(salt).b32(fromHex(network.checkpoints[0])).finish();
}

/** `bytes` are the file's first. None of it is to be believed before a checksum has been. */
export function decodeHeader(bytes: Uint8Array, path: string): Header {
  if (!equalBytes(bytes.subarray(0, MAGIC.length), MAGIC.subarray(0, bytes.length))) {
    throw new CoinCyncError(`${path} is not a CoinCync wallet file. Check --wallet-file. If it was one: ${REMEDY}`);
  }
  if (bytes.length < HEADER_BYTES) throw damagedError(path, bytes.length === 0 ? 'it is empty' : 'it is cut short');
  const reader = new Reader(bytes.subarray(MAGIC.length));
  const [version, networkId] = [reader.u32(), reader.u8()];
  const cost = { memoryKib: reader.u32(), passes: reader.u32(), lanes: reader.u32() };
  return { version, networkId, recipe: { ...cost, salt: new Uint8Array(reader.raw(SALT_BYTES)) } };
}

export const isCostInRange = (recipe: KeyRecipe): boolean =>
  (['memoryKib', 'passes', 'lanes'] as const).every(
    (part) => recipe[part] >= COST[part] && recipe[part] <= MAX_COST[part],
  );
