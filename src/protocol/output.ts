// Stealth outputs, made and opened: docs/protocol.md, section 4.
import { chacha20 } from '@noble/ciphers/chacha.js';
import { hashToScalar, taggedHash, wideHashEach } from '../crypto/hash.js';
import { commit, multiply, multiplyBase, type Point, sumPoints } from '../crypto/point.js';
import { addScalars, ONE_SCALAR, type Scalar } from '../crypto/scalar.js';
import { bigintFromLittleEndian, concatBytes, equalBytes, u32Bytes, u64Bytes, utf8 } from '../support/bytes.js';
import { UsageError } from '../support/errors.js';
import type { Address } from './address.js';
import { Writer } from './borsh.js';
import { ENCRYPTED_AMOUNT_BYTES, MEMO_BYTES, type OutputKind } from './constants.js';
import { type EpochKeys, subaddressOffset } from './keys.js';
import type { Output, TxVersion } from './transaction.js';

export const SALT_BYTES = 16;

/** Where an output stands. Its keys are bound to this, so a copy elsewhere opens for nobody. */
export interface OutputPlace {
  /** That of the transaction which makes it. */
  version: TxVersion;
  kind: OutputKind;
  /** A transfer's first key image, or `coinbaseContext(height)`. */
  context: Uint8Array;
  index: number;
}

export interface Payment {
  address: Address;
  amount: bigint;
  /** Undefined leaves the field empty; any string, the empty one too, fills its 256 bytes. */
  memo?: string | undefined;
  lockHeight?: bigint | undefined;
}

export interface OpenedOutput {
  amount: bigint;
  blinding: Scalar;
  salt: Uint8Array;
  memo: string;
}

export function coinbaseContext(height: number): Uint8Array {
  return taggedHash('coinbase-context', u64Bytes(height));
}

/** r */
export function txSecretOf(salt: Uint8Array, place: OutputPlace, address: Address): Scalar {
  return hashToScalar('tx-secret', salt, place.context, address.spendKey, address.viewKey);
}

function txPublicKeyOf(txSecret: Scalar, address: Address): Point {
  return address.isSubaddress ? multiply(txSecret, address.spendKey) : multiplyBase(txSecret);
}

/** `sharedPoint` is S: r·V for the sender, a·tx_public_key for the recipient. */
export function viewTagOf(sharedPoint: Point, { context, index }: OutputPlace): number {
  return taggedHash('view-tag', sharedPoint, context, u32Bytes(index))[0];
}

/** `viewTagOf` for a scan: give it the places, and then their shared points, packed, once for each view key. */
export function viewTagsAt(places: readonly OutputPlace[]): (sharedPoints: Uint8Array) => number[] {
  const writer = new Writer();
  for (const { context, index } of places) writer.b32(context).u32(index);
  const endings = writer.written();
  return (sharedPoints) => {
    // A longer BLAKE3 output begins with the shorter one.
    const hashes = wideHashEach('view-tag', places.length, [sharedPoints, endings]);
    return places.map((_, i) => hashes[64 * i]);
  };
}

/** k */
export function sharedSecretOf(sharedPoint: Point, { context, index }: OutputPlace): Uint8Array {
  return taggedHash('shared-secret', sharedPoint, context, u32Bytes(index));
}

/** What an output's key depends on beside k. */
export type KeyBinding = Pick<OutputPlace, 'version'> & Pick<Output, 'commitment'>;

/** From version 2 on the key is bound to the commitment, so that no copy with another amount passes for the coin. */
function outputKeyOf(sharedSecret: Uint8Array, { version, commitment }: KeyBinding): Scalar {
  return version === 1
    ? hashToScalar('output-key', sharedSecret)
    : hashToScalar('bound-output-key', sharedSecret, commitment);
}

const keyOffsetOf = (sharedSecret: Uint8Array, version: TxVersion, commitment: Point): Point =>
  multiplyBase(outputKeyOf(sharedSecret, { version, commitment }));

export function blindingOf(sharedSecret: Uint8Array, kind: OutputKind): Scalar {
  return kind === 'coinbase' ? ONE_SCALAR : hashToScalar('blinding', sharedSecret);
}

function maskAmount(sharedSecret: Uint8Array, bytes: Uint8Array): Uint8Array {
  const mask = taggedHash('amount', sharedSecret);
  return Uint8Array.from(bytes, (byte, i) => byte ^ mask[i]);
}

function maskMemo(sharedSecret: Uint8Array, bytes: Uint8Array): Uint8Array {
  return chacha20(taggedHash('memo', sharedSecret), new Uint8Array(12), bytes);
}

/** Refuses a memo that would not arrive as written. */
export function padMemo(memo: string): Uint8Array {
  const bytes = utf8(memo);
  if (bytes.length > MEMO_BYTES) {
    throw new UsageError(`A memo holds ${MEMO_BYTES} bytes of UTF-8, and this one has ${bytes.length}. Shorten it.`);
  }
  if (/\p{Surrogate}/u.test(memo)) throw new UsageError('The memo is not valid Unicode text.');
  if (bytes.includes(0)) throw new UsageError('A memo cannot hold a NUL character.');
  return concatBytes([bytes, new Uint8Array(MEMO_BYTES - bytes.length)]);
}

function unpadMemo(padded: Uint8Array): string {
  const length = padded.findLastIndex((byte) => byte !== 0) + 1;
  return new TextDecoder('utf-8', { ignoreBOM: true }).decode(padded.subarray(0, length));
}

/** The caller owes a fresh random `salt` of `SALT_BYTES`: whoever knows it and the address can open the output. */
export function makeOutput(
  payment: Payment,
  place: OutputPlace,
  salt: Uint8Array,
): { output: Output; blinding: Scalar } {
  const { address, amount, memo, lockHeight } = payment;
  const txSecret = txSecretOf(salt, place, address);
  const sharedPoint = multiply(txSecret, address.viewKey);
  const sharedSecret = sharedSecretOf(sharedPoint, place);
  const blinding = blindingOf(sharedSecret, place.kind);
  const commitment = commit(amount, blinding);
  const output: Output = {
    stealthAddress: sumPoints([keyOffsetOf(sharedSecret, place.version, commitment), address.spendKey]),
    txPublicKey: txPublicKeyOf(txSecret, address),
    commitment,
    encryptedAmount: maskAmount(sharedSecret, concatBytes([u64Bytes(amount), salt])),
    viewTag: viewTagOf(sharedPoint, place),
    lockHeight,
    encryptedMemo: memo === undefined ? new Uint8Array() : maskMemo(sharedSecret, padMemo(memo)),
  };
  return { output, blinding };
}

/** The D that this output would be paid to, for a wallet to look up among its own. Throws on an invalid point. */
export function payeeSpendKey(output: Output, sharedSecret: Uint8Array, version: TxVersion): Point {
  return sumPoints([output.stealthAddress], [keyOffsetOf(sharedSecret, version, output.commitment)]);
}

/** The third test of ownership alone, which needs no address: the decrypted amount opens the commitment. */
export function openAmount(
  output: Output,
  kind: OutputKind,
  sharedSecret: Uint8Array,
): Omit<OpenedOutput, 'memo'> | undefined {
  if (output.encryptedAmount.length !== ENCRYPTED_AMOUNT_BYTES) return undefined;
  const plain = maskAmount(sharedSecret, output.encryptedAmount);
  const amount = bigintFromLittleEndian(plain.subarray(0, 8));
  const blinding = blindingOf(sharedSecret, kind);
  return equalBytes(commit(amount, blinding), output.commitment)
    ? { amount, blinding, salt: plain.slice(8) }
    : undefined;
}

/** The output's content if it is a payment to `address`, by all four tests of ownership. */
export function openOutput(
  output: Output,
  place: OutputPlace,
  sharedPoint: Point,
  address: Address,
): OpenedOutput | undefined {
  if (output.viewTag !== viewTagOf(sharedPoint, place)) return undefined;
  const sharedSecret = sharedSecretOf(sharedPoint, place);
  const stealthAddress = sumPoints([keyOffsetOf(sharedSecret, place.version, output.commitment), address.spendKey]);
  if (!equalBytes(stealthAddress, output.stealthAddress)) return undefined;

  const opened = openAmount(output, place.kind, sharedSecret);
  if (!opened) return undefined;
  if (!equalBytes(txPublicKeyOf(txSecretOf(opened.salt, place, address), address), output.txPublicKey))
    return undefined;
  return { ...opened, memo: unpadMemo(maskMemo(sharedSecret, output.encryptedMemo)) };
}

/** x − b, which needs only the view key. */
export function outputOffset(
  sharedSecret: Uint8Array,
  viewSecret: Scalar,
  subaddress: number,
  binding: KeyBinding,
): Scalar {
  return addScalars(outputKeyOf(sharedSecret, binding), subaddressOffset(viewSecret, subaddress));
}

/** x, with x·G the stealth address. */
export function outputSecret(
  sharedSecret: Uint8Array,
  keys: EpochKeys,
  subaddress: number,
  binding: KeyBinding,
): Scalar {
  return addScalars(outputOffset(sharedSecret, keys.viewSecret, subaddress, binding), keys.spendSecret);
}
