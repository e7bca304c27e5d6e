// A way of spending, as a wallet needs it. Everything that differs between transaction versions is behind this.
//
// A payment takes three steps, of which only the second needs a spend secret and only the others may use a node:
// choose each coin's *cover*, which is what it hides among; authorise the transfer; complete it.
import type { z } from 'zod';
import type { NodeResult } from '../../api/node-methods.js';
import type { Point } from '../../crypto/point.js';
import type { Scalar } from '../../crypto/scalar.js';
import type { EpochKeys } from '../../protocol/keys.js';
import type { Payment } from '../../protocol/output.js';
import type { ParsedTransaction, TxVersion } from '../../protocol/transaction.js';
import type { SpendForm } from '../../protocol/transfer-size.js';
import type { Random } from '../../support/random.js';
import type { NodeLink } from '../node-link.js';
import type { SignedRecord } from '../state/cold.js';
import type { Coin, WalletState } from '../state/state.js';
import type { MarkReader } from './marks.js';
import type { Pin } from './pins.js';

export interface Progress {
  stage: 'signing' | 'proving';
  /** Both count inputs. */
  done: number;
  total: number;
}

export interface WorkOptions {
  signal?: AbortSignal | undefined;
  onProgress?: ((progress: Progress) => void) | undefined;
}

/** What the online wallet lends to a method. The node must not learn which coins are spent. */
export interface OnlineWallet extends WorkOptions {
  node: NodeLink;
  state: WalletState;
  /** Makes durable what the method keeps in the state. */
  save: () => Promise<void>;
  random: Random;
}

export interface CoverRequest {
  coin: Coin;
  /** What its cover must hold. */
  pins: readonly Pin[];
}

/**
 * A cover for each request. It is kept in the state, and a second attempt gets the same, since two covers for one key
 * image narrow it to their overlap. The caller owes a save before a cover leaves the wallet.
 */
export type CoverChooser<Cover> = (requests: readonly CoverRequest[]) => Promise<Cover[]>;

/** An input with its secrets, which only a signer has. */
export interface OwnedInput<Cover> {
  publicKey: Point;
  /** x */
  secret: Scalar;
  amount: bigint;
  blinding: Scalar;
  cover: Cover;
  /** Those of the coin's epoch. */
  keys: EpochKeys;
  /** The view key of an earlier epoch is not to see the spend. */
  isOfCurrentEpoch: boolean;
}

/** The caller owes amounts that balance, and payments in random order with the change among them. */
export interface OwnedTransfer<Cover> {
  inputs: readonly OwnedInput<Cover>[];
  payments: readonly Payment[];
  fee: bigint;
}

/** What a sender's proof must know of a transaction's first input. A cold signer stores it. */
export type SenderClaim = Omit<SignedRecord['firstInput'], 'sharedSecret' | 'epoch' | 'subaddress'>;

export interface Authorisation {
  /** All that `complete` needs of the signer. They start with the version, and hold no spend secret. */
  bytes: Uint8Array;
  /** What the signer knows the transfer by. It is the txid only if `complete` has nothing to add. */
  id: Uint8Array;
  /** One for each payment. */
  salts: Uint8Array[];
  /** `coin` is a public key. */
  firstInput: { coin: string; claim: SenderClaim };
}

export interface AuthorisedTransfer {
  bytes: Uint8Array;
  /** The public keys of the coins that it spends. */
  coins: readonly string[];
}

/** How a retry is tied to one chain. */
export interface Pinning<V extends TxVersion> {
  /** The pin with a host among `coins`, if it can be hidden in a cover now. */
  place(pin: Pin, coins: readonly Coin[], state: WalletState): Pin | undefined;
  /** Outputs that rule out a signed transfer of these coins, since its covers need what left the chain. */
  against(coins: readonly string[], signed: () => ParsedTransaction<V> | undefined, state: WalletState): Pin[];
}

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
  wasSigned: boolean;
  /** Whoever saw both this cover and the earlier ones would know the coin. */
  isExposed: boolean;
  /** Notes this cover for the next comparison. */
  remember: (state: WalletState) => void;
}

export type Refusal = (cause: string) => never;

/** A method's part in cold signing. */
export interface ColdCovers<V extends TxVersion, Cover, Fields extends z.ZodObject> {
  /** What an input of an unsigned file holds besides its coin. No two methods have the same. */
  readonly fields: Fields;
  write(cover: Cover): z.output<Fields>;
  /** Checks the inputs of one transaction. */
  read(inputs: readonly UncheckedInput<z.output<Fields>>[], refuse: Refusal): { form: SpendForm; covers: Cover[] };
  /** With the covers that this wallet has signed for the coin before. */
  compare(input: UncheckedInput<unknown>, cover: Cover, state: WalletState, refuse: Refusal): CoverComparison;
  /** A short name, by which the wallet that chose a cover knows it again. */
  nameOf(cover: Cover): string;
  /** That of each input's cover. */
  namesIn(transaction: ParsedTransaction<V>): string[];
}

/** Shows that one made a transaction, and hides the coin as well as the transaction does. */
export interface SenderProofs<V extends TxVersion> {
  /** `coin` is the public key of the coin that the first input spends. */
  claimOf(transaction: ParsedTransaction<V>, coin: string, state: WalletState): SenderClaim;
  isOwnClaim(claim: object): boolean;
  sign(digest: Uint8Array, claim: SenderClaim, secret: Scalar, random: Random): Uint8Array;
  verify(digest: Uint8Array, transaction: ParsedTransaction<V>, signature: Uint8Array): boolean;
}

/** Other code gives a method only its own covers and transactions, and never looks inside a `Cover`. */
export interface SpendMethod<
  V extends TxVersion = TxVersion,
  Cover = unknown,
  Fields extends z.ZodObject = z.ZodObject,
> {
  readonly version: V;
  /** All that a chain may ask for. */
  readonly forms: readonly SpendForm[];
  /** Undefined if the node's chain does not take this version yet. Throws if no rule allows what the node asks. */
  formAskedBy(info: NodeResult<'get_info'>): SpendForm | undefined;
  /** The first block with enough outputs before it to hide among, and that need in words. */
  earliestSpend(form: SpendForm): { height: number; need: string };
  /** For one payment, whose coins it may be given in several lots. */
  coverChooser(form: SpendForm, wallet: OnlineWallet): Promise<CoverChooser<Cover>>;
  /** For a signer. `onInput` is awaited after each input, so that long work can report and give way. */
  authorise(transfer: OwnedTransfer<Cover>, random: Random, onInput: () => Promise<void>): Promise<Authorisation>;
  /** Adds the proofs that need no spend secret, after which the txids are final. Bad bytes throw a `RuleError`. */
  complete(transfers: readonly AuthorisedTransfer[], wallet: OnlineWallet): Promise<ParsedTransaction[]>;
  readonly readMarks: MarkReader;
  readonly pinning: Pinning<V>;
  readonly cold: ColdCovers<V, Cover, Fields>;
  readonly senderProofs: SenderProofs<V>;
}
