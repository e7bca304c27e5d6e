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

export function layOutTransfer<Input extends { keyImage: Point }>(
  version: TxVersion,
  inputs: readonly Input[],
  payments: readonly Payment[],
  random: Random,
): Layout<Input> {
  const sorted = inputs.toSorted((left, right) => compareBytes(left.keyImage, right.keyImage));
  const blankMemo = blankMemoFor(payments);
  const made = payments.map((payment, index) => {
    const salt = random(SALT_BYTES);
    const place = { version, kind: 'transfer', context: sorted[0].keyImage, index } as const;
    return { ...makeOutput({ ...payment, memo: payment.memo ?? blankMemo }, place, salt), salt };
  });
  const openings = made.map(({ blinding, salt }, j) => ({ amount: payments[j].amount, blinding, salt }));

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
