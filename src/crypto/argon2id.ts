// The password hash, RFC 9106. The addon and WebAssembly give the same key; the addon takes a quarter of the time.
import { createHash } from 'node:crypto';
import { loadAddonPart } from '../support/addon.js';
import { concatBytes, u32Bytes } from '../support/bytes.js';

const KEY_BYTES = 32;
const VERSION = 0x13;
const TYPE_ID = 2;
/** Widest first. */
export const VECTOR_BITS = [512, 256, 128] as const;

export interface Argon2idRecipe {
  salt: Uint8Array;
  memoryKib: number;
  passes: number;
  lanes: number;
}

interface Addon {
  derive(key: Uint8Array, initialHash: Uint8Array, memoryKib: number, passes: number, vectorBits: number): boolean;
}

/** H₀ of section 3.2, with no secret and no associated data. */
function initialHash(password: Uint8Array, { salt, memoryKib, passes, lanes }: Argon2idRecipe): Uint8Array {
  const hash = createHash('blake2b512');
  hash.update(concatBytes([lanes, KEY_BYTES, memoryKib, passes, VERSION, TYPE_ID].map((field) => u32Bytes(field))));
  for (const field of [password, salt, new Uint8Array(0), new Uint8Array(0)]) {
    hash.update(u32Bytes(field.length)).update(field);
  }
  return hash.digest();
}

/** Undefined where the addon cannot do it: it needs x86-64 or ARM64, one of these widths of vector, and a single lane. */
export function nativeArgon2id(
  password: Uint8Array,
  recipe: Argon2idRecipe,
  widths: readonly number[] = VECTOR_BITS,
): Uint8Array | undefined {
  const addon = loadAddonPart('argon2id') as Addon | undefined;
  if (!addon || recipe.lanes !== 1) return undefined;
  const [key, initial] = [new Uint8Array(KEY_BYTES), initialHash(password, recipe)];
  return widths.some((bits) => addon.derive(key, initial, recipe.memoryKib, recipe.passes, bits)) ? key : undefined;
}

async function wasmArgon2id(password: Uint8Array, recipe: Argon2idRecipe): Promise<Uint8Array> {
  const { argon2id: derive } = await import('hash-wasm');
  return derive({
    password,
    salt: recipe.salt,
    memorySize: recipe.memoryKib,
    iterations: recipe.passes,
    parallelism: recipe.lanes,
    hashLength: KEY_BYTES,
    outputType: 'binary',
  });
}

/** A key of 32 bytes, from at most 1 GiB and 32 passes. */
export async function argon2id(password: Uint8Array, recipe: Argon2idRecipe): Promise<Uint8Array> {
  return nativeArgon2id(password, recipe) ?? (await wasmArgon2id(password, recipe));
}
