// From owned inputs, their windows and payments to a version 2 transfer, in three steps: the draft, the ownership
// proofs and the membership proofs. No I/O, and no choice but the random ones. No step checks the one before it.
import { keyImageOf } from '../../crypto/key-image.js';
import { commit, type Point } from '../../crypto/point.js';
import { type Scalar, subtractScalars } from '../../crypto/scalar.js';
import { MEMBERSHIP_BYTES, proveMembership } from '../../crypto/spark/membership.js';
import { proveOwnership } from '../../crypto/spark/ownership.js';
import { maskSpend, type SpendStatement } from '../../crypto/spark/spend.js';
import type { Payment } from '../../protocol/output.js';
import { SPARK_VERSION, type SparkInput } from '../../protocol/spark/format.js';
import {
  type ParsedTransaction,
  sealTransaction,
  signingHash,
  type Transaction,
  TX_TYPE,
  type UnsignedTransaction,
} from '../../protocol/transaction.js';
import type { Random } from '../../support/random.js';
import { layOutTransfer, type Opening } from '../spending/layout.js';
import type { SparkCover } from './cover.js';
import { spendMarkOf } from './marks.js';

export interface SparkTransferInput extends SparkCover {
  /** The stealth address of the output that is spent. */
  publicKey: Point;
  /** x */
  secret: Scalar;
  amount: bigint;
  blinding: Scalar;
  /** Whoever has it can read the spend mark. */
  markSecret: Scalar;
}

/** The caller owes amounts that balance, and payments in random order with the change among them. */
export interface SparkTransferRequest {
  inputs: readonly SparkTransferInput[];
  payments: readonly Payment[];
  fee: bigint;
}

export interface SparkWitness {
  publicKey: Point;
  secret: Scalar;
  /** Whoever learns it learns which output is spent. */
  u: Scalar;
}

export interface SparkDraft {
  transaction: UnsignedTransaction<2>;
  /** One for each of the transaction's inputs. */
  witnesses: SparkWitness[];
  /** One for each of its outputs. */
  openings: Opening[];
}

/** What one input's membership proof is made from. */
export interface WindowWitness {
  /** The window's members. */
  pairs: Uint8Array;
  /** The spent output's, among them. */
  place: number;
  u: Scalar;
}

/** An input with its key image, however that was come by, and its mask. */
export interface MaskedInput extends Omit<SparkTransferInput, 'secret'> {
  keyImage: Point;
  u: Scalar;
}

/** The caller owes inputs that are sorted by key image. It needs no spend secret. */
export function unsignedSparkTransfer(
  inputs: readonly MaskedInput[],
  { outputs, fee, rangeProof }: Pick<UnsignedTransaction<2>, 'outputs' | 'fee' | 'rangeProof'>,
): UnsignedTransaction<2> {
  return {
    version: SPARK_VERSION,
    type: TX_TYPE.transfer,
    inputs: inputs.map(({ publicKey, keyImage, amount, blinding, setEnd, setRoot, markSecret, u }) => ({
      ...maskSpend({ publicKey, commitment: commit(amount, blinding), keyImage }, u),
      spendMark: spendMarkOf(markSecret, keyImage, publicKey),
      setEnd,
      setRoot,
    })),
    outputs,
    fee,
    rangeProof,
    extra: new Uint8Array(),
  };
}

/** Everything but the inputs' proofs. The inputs are sorted; the outputs keep the order of the payments. */
export function draftSparkTransfer({ inputs, payments, fee }: SparkTransferRequest, random: Random): SparkDraft {
  const withImages = inputs.map((input) => ({ ...input, keyImage: keyImageOf(input.secret, input.publicKey) }));
  const { spends, outputs, openings, rangeProof } = layOutTransfer(SPARK_VERSION, withImages, payments, random);
  const masked = spends.map((spend) => ({ ...spend, u: subtractScalars(spend.pseudoBlinding, spend.blinding) }));
  return {
    transaction: unsignedSparkTransfer(masked, { outputs, fee, rangeProof }),
    witnesses: masked.map(({ publicKey, secret, u }) => ({ publicKey, secret, u })),
    openings,
  };
}

/** What both proofs of each input speak of. */
export function statementsOf(transaction: UnsignedTransaction<2>): SpendStatement[] {
  const message = signingHash(transaction);
  return transaction.inputs.map(({ keyImage, maskedKey, maskedBase, mask, pseudoOutput }, position) => ({
    keyImage,
    maskedKey,
    maskedBase,
    mask,
    pseudoOutput,
    message,
    position,
  }));
}

type SignableDraft = Pick<SparkDraft, 'transaction' | 'witnesses'>;

/** Proves an input's ownership at each step. Its membership proof is left as zeros. */
export function* ownedInputsOf({ transaction, witnesses }: SignableDraft, random: Random): Generator<SparkInput> {
  for (const [i, statement] of statementsOf(transaction).entries()) {
    const ownership = proveOwnership(statement, witnesses[i], random);
    yield { ...transaction.inputs[i], ownership, membership: new Uint8Array(MEMBERSHIP_BYTES) };
  }
}

/** The second step, for the draft as it stands. It needs no window. */
export const withOwnership = (draft: SignableDraft, random: Random): Transaction<2> => ({
  ...draft.transaction,
  inputs: [...ownedInputsOf(draft, random)],
});

export const sealWith = (transaction: Transaction<2>, memberships: readonly Uint8Array[]): ParsedTransaction<2> =>
  sealTransaction({
    ...transaction,
    inputs: transaction.inputs.map((input, i) => ({ ...input, membership: memberships[i] })),
  });

/** The third step, on this thread. It needs no spend secret. */
export function withMembership(
  transaction: Transaction<2>,
  witnesses: readonly WindowWitness[],
  random: Random,
): ParsedTransaction<2> {
  const memberships = statementsOf(transaction).map((statement, i) => {
    const { pairs, place, u } = witnesses[i];
    return proveMembership(statement, pairs, { place, u }, random);
  });
  return sealWith(transaction, memberships);
}
