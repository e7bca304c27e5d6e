// A way of spending's parts in cold signing, and in the proof that one sent a payment.
import type { z } from 'zod';
import type { Point } from '../../crypto/point.js';
import type { Scalar } from '../../crypto/scalar.js';
import type { ParsedTransaction, TxVersion } from '../../protocol/transaction.js';
import type { SpendForm } from '../../protocol/transfer-size.js';
import type { Random } from '../../support/random.js';
import type { SenderClaim } from '../state/cold.js';
import type { WalletState } from '../state/state.js';

export type { SenderClaim };

/** An input of an unsigned file, which nobody vouches for. */
export interface UncheckedInput<Fields> {
  fields: Fields;
  /** For messages, such as "coin 1a2b3c4d". */
  name: string;
  publicKey: Point;
  /** What the file's amount for the coin commits to. */
  commitment: Point;
}

export interface CoverComparison {
  /** Whoever saw both this cover and the earlier ones would know the coin. */
  isExposed: boolean;
  /** It differs from them, as the rules can force it to, and the coin hides only in their overlap. */
  isChanged: boolean;
  /** Notes this cover for the next comparison. */
  remember: (state: WalletState) => void;
}

export type Refusal = (cause: string) => never;

/** A method's part in cold signing. */
export interface ColdCovers<V extends TxVersion, Cover, Fields extends z.ZodObject> {
  /** What its cover is called in messages. */
  readonly noun: string;
  /** Whether the signer's bytes are the whole transaction. If not, it knows the transfer by its signing hash. */
  readonly isTxidFinal: boolean;
  /** What an input of an unsigned file holds besides its coin. No two methods have the same. */
  readonly fields: Fields;
  write(cover: Cover): z.output<Fields>;
  /** Checks the inputs of one transaction. */
  read(inputs: readonly UncheckedInput<z.output<Fields>>[], refuse: Refusal): { form: SpendForm; covers: Cover[] };
  /** Whether this wallet has given the coin a cover of this method. It refuses a coin that had another amount then. */
  hasCovered(input: UncheckedInput<unknown>, state: WalletState, refuse: Refusal): boolean;
  /** With those earlier covers. */
  compare(input: UncheckedInput<unknown>, cover: Cover, state: WalletState): CoverComparison;
  /** A short name in hex, by which the wallet that chose a cover knows it again. */
  nameOf(cover: Cover): string;
  /** That of each input's cover. */
  namesIn(transaction: ParsedTransaction<V>): string[];
  /** A signer's bytes as a transaction that `findProofFaults` can judge. Bad bytes throw a `RuleError`. */
  draftOf(authorised: Uint8Array): ParsedTransaction;
}

/** Shows that one made a transaction, and hides the coin as well as the transaction does. */
export interface SenderProofs<V extends TxVersion> {
  /** `coin` is the first input's public key. Undefined if the claim holds a secret, which only its signer can keep. */
  claimOf(transaction: ParsedTransaction<V>, coin: string): SenderClaim | undefined;
  isOwnClaim(claim: SenderClaim): boolean;
  /** The caller owes a claim of this method. */
  sign(digest: Uint8Array, claim: SenderClaim, secret: Scalar, random: Random): Uint8Array;
  verify(digest: Uint8Array, transaction: ParsedTransaction<V>, signature: Uint8Array): boolean;
}
