// The rules of a version 2 transfer's inputs: docs/spark-protocol.md, section 3.
import { membershipElements } from '../../crypto/spark/membership.js';
import { ownershipScalars, verifyOwnerships } from '../../crypto/spark/ownership.js';
import type { SpendStatement } from '../../crypto/spark/spend.js';
import { demand, RuleError } from '../../protocol/rule-error.js';
import { type SPARK_VERSION, sparkFormat, type SparkInput } from '../../protocol/spark/format.js';
import { chunksOfWindow, MAX_TRANSFER_CHUNKS, type OutputSet } from '../../protocol/spark/set.js';
import { signingHash, type SparkTransaction, type UnsignedTransaction } from '../../protocol/transaction.js';
import { equalBytes } from '../../support/bytes.js';
import type { SpendRules } from '../spend-rules.js';
import { leastSetEnd } from './least-set-end.js';

type Version = typeof SPARK_VERSION;

/** The caller owes a set that has this size by `height`. */
function firstHeightWithSize(set: OutputSet, size: number, height: number): number {
  let [low, high] = [0, height];
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    if (set.sizeAt(middle) >= size) high = middle;
    else low = middle + 1;
  }
  return low;
}

const chunksOf = ({ inputs }: UnsignedTransaction<Version>): number[] => [
  ...new Set(inputs.flatMap(({ setEnd }) => chunksOfWindow(setEnd))),
];

function claimsOf(tx: SparkTransaction): (SparkInput & SpendStatement)[] {
  const message = signingHash(tx);
  return tx.inputs.map((input, position) => ({ ...input, message, position }));
}

export const sparkRules: SpendRules<Version> = {
  ...sparkFormat,

  // Membership is judged only once `set_root` has fixed the window.
  brokenOnEveryChain: ['set-spread', 'ownership-proof', 'membership-proof'],

  checkShape(tx) {
    const isWithinLimit = chunksOf(tx).length <= MAX_TRANSFER_CHUNKS;
    demand(isWithinLimit, 'set-spread', `a transfer's windows touch at most ${MAX_TRANSFER_CHUNKS} chunks`);
  },

  checkAllowed({ inputs }, context) {
    const least = leastSetEnd(context);
    demand(
      inputs.every(({ setEnd }) => setEnd >= least),
      'set-too-small',
      `a window must have at least ${least} members`,
    );
  },

  checkAgainstChain({ inputs }, { height, ledger: { set } }) {
    const size = set.sizeAt(height);
    for (const { setEnd, setRoot } of inputs) {
      demand(setEnd <= size, 'unknown-set', `a window ends past the ${size} members of this chain's set`);
      demand(equalBytes(setRoot, set.rootAt(setEnd)), 'unknown-set', "a window's root is not that of this chain's set");
    }
    return firstHeightWithSize(set, Math.max(...inputs.map(({ setEnd }) => setEnd)), height);
  },

  elementsOf({ maskedKey, maskedBase, mask, ownership, membership }) {
    const { points, scalars } = membershipElements(membership);
    return { points: [maskedKey, maskedBase, mask, ...points], scalars: [...ownershipScalars(ownership), ...scalars] };
  },

  findFaults(transfers) {
    const verdicts = verifyOwnerships(transfers.flatMap(claimsOf));
    return transfers.map(({ inputs }) =>
      verdicts.splice(0, inputs.length).every(Boolean)
        ? undefined
        : new RuleError('ownership-proof', 'an ownership proof does not hold'),
    );
  },

  chunksOf,
  setClaimsOf: claimsOf,
};
