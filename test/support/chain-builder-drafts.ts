// Changes to a transfer's draft that leave the rest of it right.
import { commit, multiplyBase, sumPoints } from '../../src/crypto/point.js';
import { proveRange } from '../../src/crypto/range-proof.js';
import { addScalars, subtractScalars } from '../../src/crypto/scalar.js';
import type { Output, UnsignedTransaction } from '../../src/protocol/transaction.js';
import type { Random } from '../../src/support/random.js';
import type { TransferDraft } from '../../src/wallet/rings/transfer-builder.js';
import type { Coin } from '../../bench/chain-builder-coins.js';
import type { ChainBuilder } from './chain-builder.js';

type Opening = TransferDraft['openings'][number];

export const withFields = (draft: TransferDraft, fields: Partial<UnsignedTransaction>): TransferDraft => ({
  ...draft,
  transaction: { ...draft.transaction, ...fields },
});

export function withOutput(draft: TransferDraft, index: number, fields: Partial<Output>) {
  const { outputs } = draft.transaction;
  return withFields(draft, { outputs: outputs.with(index, { ...outputs[index], ...fields }) });
}

/**
 * Commits the first outputs to these openings and drops the rest. The blindings still cancel, and the range proof is
 * made anew, for each amount mod 2⁶⁴. Whether the amounts balance is up to the caller.
 */
export function withOpenings(draft: TransferDraft, openings: Opening[], random: Random): TransferDraft {
  const { transaction, witnesses } = draft;
  const blindingOf = (all: Opening[]) => addScalars(...all.map(({ blinding }) => blinding));
  const shift = subtractScalars(blindingOf(openings), blindingOf(draft.openings));
  const [input] = transaction.inputs;
  const provable = openings.map(({ amount, blinding }) => ({ amount: BigInt.asUintN(64, amount), blinding }));
  return {
    openings,
    witnesses: witnesses.with(0, {
      ...witnesses[0],
      blindingDifference: subtractScalars(witnesses[0].blindingDifference, shift),
    }),
    transaction: {
      ...transaction,
      inputs: transaction.inputs.with(0, {
        ...input,
        pseudoOutput: sumPoints([input.pseudoOutput, multiplyBase(shift)]),
      }),
      outputs: openings.map(({ amount, blinding }, j) => ({
        ...transaction.outputs[j],
        commitment: commit(amount, blinding),
      })),
      rangeProof: proveRange(provable, random),
    },
  };
}

/** A valid transfer whose first output repeats the coin's stealth address and commitment. */
export function payCopyOf(builder: ChainBuilder, { publicKey, amount, blinding }: Coin, lockHeight?: bigint) {
  const draft = builder.draft({ payments: [{ amount, lockHeight }] });
  const openings = draft.openings.with(0, { ...draft.openings[0], blinding });
  return builder.sign(withOutput(withOpenings(draft, openings, builder.random), 0, { stealthAddress: publicKey }));
}
