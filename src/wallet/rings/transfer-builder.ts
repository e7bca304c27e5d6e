// From owned inputs, their rings and payments to a signed transfer. No I/O, and no choice but the random ones.
import { keyImageOf, type RingMember, type RingWitness, signRing } from '../../crypto/clsag.js';
import { commit, type Point } from '../../crypto/point.js';
import { proveRange, rangeProofLength } from '../../crypto/range-proof.js';
import { addScalars, randomScalar, type Scalar, subtractScalars } from '../../crypto/scalar.js';
import { ENCRYPTED_AMOUNT_BYTES, MEMO_BYTES } from '../../protocol/constants.js';
import { makeOutput, type Payment, SALT_BYTES } from '../../protocol/output.js';
import {
  type ParsedTransaction,
  sealTransaction,
  signingHash,
  TX_TYPE,
  type UnsignedTransaction,
} from '../../protocol/transaction.js';
import { compareBytes, equalBytes } from '../../support/bytes.js';
import type { Random } from '../../support/random.js';

export interface TransferInput {
  /** The stealth address of the output that is spent. */
  publicKey: Point;
  /** x */
  secret: Scalar;
  amount: bigint;
  blinding: Scalar;
  /** In any order, with the spent output among them. */
  ring: readonly RingMember[];
  /** The view secret that is to see this spend, if any. */
  markViewSecret?: Scalar | undefined;
}

/** The caller owes amounts that balance, and payments in random order with the change among them. */
export interface TransferRequest {
  inputs: readonly TransferInput[];
  payments: readonly Payment[];
  fee: bigint;
}

export interface TransferDraft {
  transaction: UnsignedTransaction;
  /** One for each of the transaction's inputs. */
  witnesses: RingWitness[];
  /** One for each of its outputs. */
  openings: { amount: bigint; blinding: Scalar; salt: Uint8Array }[];
}

type PaymentShape = Pick<Payment, 'memo' | 'lockHeight'>;

const hasMemo = (payments: readonly PaymentShape[]): boolean => payments.some(({ memo }) => memo !== undefined);

/** The exact encoded size of the signed transfer (docs/protocol.md, section 2), known before any of it is made. */
export function transferSize(inputCount: number, ringSize: number, payments: readonly PaymentShape[]): number {
  const input = 32 + (4 + 64 * ringSize) + (32 + 4 + 32 * ringSize + 32) + 32;
  const output = 3 * 32 + (4 + ENCRYPTED_AMOUNT_BYTES) + 1 + 1 + 4 + (hasMemo(payments) ? MEMO_BYTES : 0);
  const locks = 8 * payments.filter(({ lockHeight }) => lockHeight !== undefined).length;
  const proof = 4 + rangeProofLength(payments.length);
  return 2 + (4 + inputCount * input) + (4 + payments.length * output + locks) + 8 + proof + 4;
}

/** Everything but the ring signatures. Inputs and rings are sorted; the outputs keep the order of the payments. */
export function draftTransfer({ inputs, payments, fee }: TransferRequest, random: Random): TransferDraft {
  const spends = inputs
    .map((input) => ({ ...input, keyImage: keyImageOf(input.secret, input.publicKey) }))
    .sort((left, right) => compareBytes(left.keyImage, right.keyImage));

  const blankMemo = hasMemo(payments) ? '' : undefined;
  const made = payments.map((payment, index) => {
    const salt = random(SALT_BYTES);
    const place = { kind: 'transfer', context: spends[0].keyImage, index } as const;
    return { ...makeOutput({ ...payment, memo: payment.memo ?? blankMemo }, place, salt), salt };
  });
  const openings = made.map(({ blinding, salt }, j) => ({ amount: payments[j].amount, blinding, salt }));

  const pseudoBlindings = spends.slice(1).map(() => randomScalar(random));
  const outputBlinding = addScalars(...openings.map(({ blinding }) => blinding));
  pseudoBlindings.push(pseudoBlindings.reduce(subtractScalars, outputBlinding));

  const rings = spends.map(({ ring }) => ring.toSorted((left, right) => compareBytes(left.publicKey, right.publicKey)));
  return {
    transaction: {
      version: 1,
      type: TX_TYPE.transfer,
      inputs: spends.map(({ keyImage, amount }, i) => ({
        keyImage,
        ring: rings[i],
        pseudoOutput: commit(amount, pseudoBlindings[i]),
      })),
      outputs: made.map(({ output }) => output),
      fee,
      rangeProof: proveRange(openings, random),
      extra: new Uint8Array(),
    },
    witnesses: spends.map(({ publicKey, secret, blinding, markViewSecret }, i) => ({
      position: rings[i].findIndex((member) => equalBytes(member.publicKey, publicKey)),
      secret,
      blindingDifference: subtractScalars(blinding, pseudoBlindings[i]),
      markViewSecret,
    })),
    openings,
  };
}

/** Signs the draft as it stands. */
export function signTransfer(
  { transaction, witnesses }: Pick<TransferDraft, 'transaction' | 'witnesses'>,
  random: Random,
): ParsedTransaction {
  const message = signingHash(transaction);
  const inputs = transaction.inputs.map((input, i) => ({
    ...input,
    signature: signRing({ ...input, message }, witnesses[i], random),
  }));
  return sealTransaction({ ...transaction, inputs });
}
