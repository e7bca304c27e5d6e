// The exact encoded size of a transfer (docs/protocol.md, section 2), known before any of it is made.
import { rangeProofLength } from '../crypto/range-format.js';
import { ENCRYPTED_AMOUNT_BYTES, MEMO_BYTES } from './constants.js';
import type { Payment } from './output.js';
import { SPEND_FORMATS, type TxVersion, type UnsignedTransaction } from './transaction.js';

/** How a transfer's inputs spend: all that its size and the rules in force ask of them. */
export interface SpendForm {
  readonly version: TxVersion;
  /** How many outputs each input could be spending, on a chain that has enough. */
  readonly hidesAmong: number;
}

export type PaymentShape = Pick<Payment, 'memo' | 'lockHeight'>;

/** The caller owes a transfer with an input. */
export function formOf<V extends TxVersion>({ version, inputs }: UnsignedTransaction<V>): SpendForm {
  return { version, hidesAmong: SPEND_FORMATS[version].hidesAmong(inputs[0]) };
}

export const isSameForm = (left: SpendForm, right: SpendForm): boolean =>
  left.version === right.version && left.hidesAmong === right.hidesAmong;

export const hasMemo = (payments: readonly PaymentShape[]): boolean => payments.some(({ memo }) => memo !== undefined);

export function transferSize(form: SpendForm, inputCount: number, payments: readonly PaymentShape[]): number {
  const input = SPEND_FORMATS[form.version].inputSize(form.hidesAmong);
  const output = 3 * 32 + (4 + ENCRYPTED_AMOUNT_BYTES) + 1 + 1 + 4 + (hasMemo(payments) ? MEMO_BYTES : 0);
  const locks = 8 * payments.filter(({ lockHeight }) => lockHeight !== undefined).length;
  const proof = 4 + rangeProofLength(payments.length);
  return 2 + (4 + inputCount * input) + (4 + payments.length * output + locks) + 8 + proof + 4;
}
