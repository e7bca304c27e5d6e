// What consensus asks of a way of spending. ways-of-spending.ts lists those that there are.
import type { Point } from '../crypto/point.js';
import type { Scalar } from '../crypto/scalar.js';
import type { MembershipClaim } from '../crypto/spark/membership.js';
import type { Rule, RuleError } from '../protocol/rule-error.js';
import type { OutputSet } from '../protocol/spark/set.js';
import type { OutputPair } from '../protocol/spending.js';
import type { FormatOf, Input, Transaction, TxVersion, UnsignedTransaction } from '../protocol/transaction.js';
import type { Random } from '../support/random.js';
import type { RulesInForce } from './rules-in-force.js';

/** The outputs and key images of every block before the one being judged, genesis aside. */
export interface Ledger {
  /** The least `usableFrom` among the outputs with this key and commitment; undefined if there is none. */
  usableFrom: (output: OutputPair) => number | undefined;
  isSpent: (keyImage: Point) => boolean;
  readonly set: OutputSet;
}

export interface TransferContext {
  /** Of the block that is to hold the transfer. */
  height: number;
  rules: RulesInForce;
  ledger: Ledger;
}

export interface SpendRules<V extends TxVersion> extends FormatOf<V> {
  /** Those of its rules that the bytes alone decide, so that no honest peer relays what breaks one. */
  readonly brokenOnEveryChain: readonly Rule[];
  /** What needs neither the chain nor group arithmetic. */
  checkShape: (tx: UnsignedTransaction<V>) => void;
  /** What depends on the height and the rules in force. It is asked again for every block. */
  checkAllowed: (tx: UnsignedTransaction<V>, context: TransferContext) => void;
  /** Returns the first height at which all that it hides among was usable. A longer chain cannot undo this verdict. */
  checkAgainstChain: (tx: UnsignedTransaction<V>, context: TransferContext) => number;
  /** Every point and scalar but the key image and the pseudo-output. */
  elementsOf: (input: Input<V>) => { points: Point[]; scalars: Scalar[] };
  /** Verifies a batch's inputs. No verdict depends on another transfer. */
  findFaults: (transfers: readonly Transaction<V>[], random: Random) => (RuleError | undefined)[];
  /** The proofs that `findFaults` leaves, since they need the set. */
  setClaimsOf: (tx: Transaction<V>) => MembershipClaim[];
  /** The different chunks of the set that those proofs are checked against. */
  chunksOf: (tx: UnsignedTransaction<V>) => number[];
}
