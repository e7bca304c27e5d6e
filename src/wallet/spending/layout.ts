// What transfers of every version share. It needs the key images, however they were come by, and no spend secret.
import type { Point } from '../../crypto/point.js';
import { proveRange } from '../../crypto/range-proof.js';
import { addScalars, randomScalar, type Scalar, subtractScalars } from '../../crypto/scalar.js';
import { makeOutput, type Payment, SALT_BYTES } from '../../protocol/output.js';
import type { Output, TxVersion } from '../../protocol/transaction.js';
import { hasMemo } from '../../protocol/transfer-size.js';
import { compareBytes } from '../../support/bytes.js';
import type { Random } from '../../support/random.js';

export interface Opening {
  amount: bigint;
  blinding: Scalar;
  salt: Uint8Array;
}

export interface Layout<Input> {
  /** Sorted by key image. Their pseudo-outputs' blindings add up to the outputs'. */
  spends: (Input & { pseudoBlinding: Scalar })[];
  /** In the order of the payments. */
  outputs: Output[];
  openings: Opening[];
  rangeProof: Uint8Array;
}

/** If one output has a memo, all carry the field, so that it does not tell the payment from the change. */
export const blankMemoFor = (payments: readonly Payment[]): '' | undefined => (hasMemo(payments) ? '' : undefined);

export const byKeyImage = <Input extends { keyImage: Point }>(inputs: readonly Input[]): Input[] =>
  inputs.toSorted((left, right) => compareBytes(left.keyImage, right.keyImage));

/** `context` is the first key image. There is a salt for each payment. */
export function makeOutputs(
  version: TxVersion,
  context: Point,
  payments: readonly Payment[],
  salts: readonly Uint8Array[],
): { output: Output; blinding: Scalar }[] {
  const blankMemo = blankMemoFor(payments);
  return payments.map((payment, index) =>
    makeOutput(
      { ...payment, memo: payment.memo ?? blankMemo },
      { version, kind: 'transfer', context, index },
      salts[index],
    ),
  );
}

export function layOutTransfer<Input extends { keyImage: Point }>(
  version: TxVersion,
  inputs: readonly Input[],
  payments: readonly Payment[],
  random: Random,
): Layout<Input> {
  const sorted = byKeyImage(inputs);
  const salts = payments.map(() => random(SALT_BYTES));
  const made = makeOutputs(version, sorted[0].keyImage, payments, salts);
  const openings = made.map(({ blinding }, j) => ({ amount: payments[j].amount, blinding, salt: salts[j] }));

  const pseudoBlindings = sorted.slice(1).map(() => randomScalar(random));
  const outputBlinding = addScalars(...openings.map(({ blinding }) => blinding));
  pseudoBlindings.push(pseudoBlindings.reduce(subtractScalars, outputBlinding));
  return {
    spends: sorted.map((input, i) => ({ ...input, pseudoBlinding: pseudoBlindings[i] })),
    outputs: made.map(({ output }) => output),
    openings,
    rangeProof: proveRange(openings, random),
  };
}
