import type { Clsag } from '../../src/crypto/clsag.js';
import { addScalars, GROUP_ORDER, scalarFromBigint } from '../../src/crypto/scalar.js';
import { type ParsedTransaction, sealTransaction, type UnsignedInput } from '../../src/protocol/transaction.js';
import { bigintFromLittleEndian, bigintToLittleEndian } from '../../src/support/bytes.js';
import type { TransferDraft } from '../../src/wallet/rings/transfer-builder.js';
import { withFields, withOpenings } from '../support/chain-builder-drafts.js';
import type { ChainBuilder, PayOptions } from '../support/chain-builder.js';

export type Change = (bytes: Uint8Array) => Uint8Array;

export const zeros = (length: number) => new Uint8Array(length);
/** The same point to a decoder that masks the top bit. */
export const withTopBit: Change = (point) => point.with(31, point[31] | 0x80);
/** The same scalar to a decoder that reduces. */
export const plusOrder: Change = (scalar) => bigintToLittleEndian(bigintFromLittleEndian(scalar) + GROUP_ORDER, 32);
export const plus = (step: bigint) => (scalar: Uint8Array) => addScalars(scalar, scalarFromBigint(step));

/** A transfer that is signed after the change. */
export const altered =
  (change: (draft: TransferDraft, builder: ChainBuilder) => TransferDraft, options?: PayOptions) =>
  (builder: ChainBuilder) =>
    builder.sign(change(builder.draft(options), builder));

export function withInput(draft: TransferDraft, change: (input: UnsignedInput) => Partial<UnsignedInput>) {
  const { inputs } = draft.transaction;
  return withFields(draft, { inputs: inputs.with(-1, { ...inputs.at(-1)!, ...change(inputs.at(-1)!) }) });
}

export function withSignature(tx: ParsedTransaction, change: (signature: Clsag) => Partial<Clsag>) {
  const last = tx.inputs.at(-1)!;
  const signature = { ...last.signature, ...change(last.signature) };
  return sealTransaction({ ...tx, inputs: tx.inputs.with(-1, { ...last, signature }) });
}

/** The places of a two-output range proof's elements. */
export const PROOF_SCALARS = { d1: 0, r1: 4, s1: 5 };
export const PROOF_POINTS = { A: 1, A1: 2, B: 3, 'first L': 6, 'last R': 19 };

export function withProofElement(draft: TransferDraft, place: number, change: Change) {
  const rangeProof = draft.transaction.rangeProof.slice();
  const start = 1 + 32 * place;
  rangeProof.set(change(rangeProof.slice(start, start + 32)), start);
  return withFields(draft, { rangeProof });
}

/** Adds a step to each output's amount, and proves the ranges again. */
export const shiftedAmounts = (...steps: bigint[]) =>
  altered((draft, { random }) => {
    const openings = draft.openings.map((each, j) => ({ ...each, amount: each.amount + (steps[j] ?? 0n) }));
    return withOpenings(draft, openings, random);
  });
