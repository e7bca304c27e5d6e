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
import type { Coin, WalletState } from '../state/state.js';
import type { ColdCovers, SenderClaim, SenderProofs } from './cold-parts.js';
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
  /** Lets others read and scan while `wait` runs, after which the state may have changed. */
  stepAside: <T>(wait: () => Promise<T>) => Promise<T>;
}

export interface CoverWarning {
  code: string;
  message: string;
}

/** What planning can tell of the cover that a coin would get now. It asks no node. */
export interface CoverOutlook {
  /** Whether the coin has had a cover of this method, and if so whether the rules allow it again. */
  kept(coin: Coin, state: WalletState): 'nothing' | 'usable' | 'lapsed';
  /** The chunks of the set that it touches, of which a transaction may touch only so many. */
  chunksOf(coin: Coin, state: WalletState): readonly number[];
  /** How many different outputs it holds. */
  hidesAmong(coin: Coin, state: WalletState, form: SpendForm): number;
  /** Why these coins' covers hide less than their size suggests. */
  warnings(coins: readonly Coin[], state: WalletState): CoverWarning[];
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
  /** What the owner can do when a pin is ready and no coin can hold it. */
  readonly withoutHost?: string;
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
  /** For a chain that takes this version. Throws if no rule allows what the node asks. */
  formAskedBy(info: NodeResult<'get_info'>): SpendForm;
  /** Whether the scanned blocks show that wallets write this version, or a later one, whatever a node says. */
  isActiveIn(state: WalletState): boolean;
  /** Whether they show that the next block no longer takes this version. It may be late in seeing that, never early. */
  hasEndedIn(state: WalletState): boolean;
  /** The first block with enough outputs before it to hide among, and that need in words. */
  earliestSpend(form: SpendForm): { height: number; need: string };
  readonly outlook: CoverOutlook;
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
