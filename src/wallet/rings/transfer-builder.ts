// From owned inputs, their rings and payments to a signed transfer. No I/O, and no choice but the random ones.
import { type RingMember, type RingWitness, signRing } from '../../crypto/clsag.js';
import { keyImageOf } from '../../crypto/key-image.js';
import { commit, type Point } from '../../crypto/point.js';
import { type Scalar, subtractScalars } from '../../crypto/scalar.js';
import type { Payment } from '../../protocol/output.js';
import { RING_VERSION, type RingInput } from '../../protocol/rings/format.js';
import {
  type ParsedTransaction,
  sealTransaction,
  signingHash,
  TX_TYPE,
  type UnsignedTransaction,
} from '../../protocol/transaction.js';
import { compareBytes, equalBytes } from '../../support/bytes.js';
import type { Random } from '../../support/random.js';
import { layOutTransfer, type Opening } from '../spending/layout.js';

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
  transaction: UnsignedTransaction<1>;
  /** One for each of the transaction's inputs. */
  witnesses: RingWitness[];
  /** One for each of its outputs. */
  openings: Opening[];
}

/** Everything but the ring signatures. Inputs and rings are sorted; the outputs keep the order of the payments. */
export function draftTransfer({ inputs, payments, fee }: TransferRequest, random: Random): TransferDraft {
  const withImages = inputs.map((input) => ({ ...input, keyImage: keyImageOf(input.secret, input.publicKey) }));
  const { spends, outputs, openings, rangeProof } = layOutTransfer(RING_VERSION, withImages, payments, random);
  const rings = spends.map(({ ring }) => ring.toSorted((left, right) => compareBytes(left.publicKey, right.publicKey)));
  return {
    transaction: {
      version: RING_VERSION,
      type: TX_TYPE.transfer,
      inputs: spends.map(({ keyImage, amount, pseudoBlinding }, i) => ({
        keyImage,
        ring: rings[i],
        pseudoOutput: commit(amount, pseudoBlinding),
      })),
      outputs,
      fee,
      rangeProof,
      extra: new Uint8Array(),
    },
    witnesses: spends.map(({ publicKey, secret, blinding, pseudoBlinding, markViewSecret }, i) => ({
      position: rings[i].findIndex((member) => equalBytes(member.publicKey, publicKey)),
      secret,
      blindingDifference: subtractScalars(blinding, pseudoBlinding),
      markViewSecret,
    })),
    openings,
  };
}

type SignableDraft = Pick<TransferDraft, 'transaction' | 'witnesses'>;

/** Signs an input at each step. */
export function* signedInputsOf({ transaction, witnesses }: SignableDraft, random: Random): Generator<RingInput> {
  const message = signingHash(transaction);
  for (const [i, input] of transaction.inputs.entries()) {
    yield { ...input, signature: signRing({ ...input, message }, witnesses[i], random) };
  }
}

/** Signs the draft as it stands. */
export function signTransfer(draft: SignableDraft, random: Random): ParsedTransaction<1> {
  return sealTransaction({ ...draft.transaction, inputs: [...signedInputsOf(draft, random)] });
}
