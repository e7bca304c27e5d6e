import { encodeAddress } from '../protocol/address.js';
import type { Network } from '../protocol/network.js';
import { checkPastHeight } from '../protocol/typed-height.js';
import type { Clock } from '../support/clock.js';
import { CoinCyncError, UsageError } from '../support/errors.js';
import type { Random } from '../support/random.js';
import { formatCount } from '../support/text.js';
import { type Balance, balanceOf } from './state/balance.js';
import { Keyring } from './keys/keyring.js';
import { Ledger } from './scanning/ledger.js';
import { type AskedLookahead, checkLookahead, defaultLookahead, sharedLookahead } from './keys/lookahead.js';
import { faultOfMembership, type Membership } from './keys/membership.js';
import { generateMnemonic, parseMnemonic } from './keys/mnemonic.js';
import type { NodeLink } from './node-link.js';
import { type PaymentRequest, planPayment, type Receipt, sendPlan } from './sending/payments.js';
import type { TransferPlan } from './planning/plan.js';
import { type SyncReport, syncWallet } from './syncing/refresh.js';
import type { WalletSession } from './session.js';
import type { WalletContent } from './state/content.js';
import { type Coin, type KeySource, newState, type Outgoing, type WalletState } from './state/state.js';
import type { SyncOptions } from './scanning/sync.js';
import type { ViewKey } from './keys/view-key.js';
import { readWalletState, type WalletAccess, WalletFile } from './file/wallet-file.js';
import { Turns } from './turns.js';

export type { SyncReport };

const MAX_RESTORE_HEIGHT = 2 ** 31 - 1;

export interface WalletOptions extends WalletAccess {
  clock: Clock;
  random: Random;
}

export interface RestoreOptions extends WalletOptions {
  /** Payments in blocks before it are never found. */
  restoreHeight?: number | undefined;
  lookahead?: AskedLookahead | undefined;
}

export interface SharedOptions extends RestoreOptions {
  membership: Membership;
  highestSubaddress?: number | undefined;
}

/** The first block to scan. Genesis pays nobody. */
export function checkRestoreHeight(height = 1): number {
  if (Number.isInteger(height) && height >= 0 && height <= MAX_RESTORE_HEIGHT)
    return Math.max(1, checkPastHeight(height));
  throw new UsageError(`A restore height is a block number from 0 to ${formatCount(MAX_RESTORE_HEIGHT)}.`);
}

const refuseClosed = (): Promise<never> => Promise.reject(new CoinCyncError('The wallet is closed. Open it again.'));

/** What a wallet knew when it was last saved or synced. It needs no node and no lock. */
export class WalletView implements WalletContent {
  readonly keyring: Keyring;

  protected constructor(
    readonly state: WalletState,
    readonly network: Network,
  ) {
    this.keyring = new Keyring(state.keys, network);
  }

  static async read(access: WalletAccess): Promise<WalletView> {
    return new WalletView(await readWalletState(access), access.network);
  }

  /** The current epoch's primary address. */
  get address(): string {
    return encodeAddress(this.keyring.addressOf(this.state.epoch, 0), this.network);
  }

  get mnemonic(): string {
    const { keys } = this.state;
    if ('mnemonic' in keys) return keys.mnemonic;
    throw this.keyring.refusal('show a mnemonic', {
      shared: 'It has none: no words can rebuild a share. Keep the file that "coincync wallet shared backup" writes.',
    });
  }

  get restoreHeight(): number {
    return this.state.restoreHeight;
  }

  /** Spent ones too, in chain order. */
  get coins(): readonly Coin[] {
    return this.state.coins;
  }

  get outgoing(): readonly Outgoing[] {
    return this.state.outgoing;
  }

  balance(): Balance {
    return balanceOf(this.state);
  }
}

/** An open wallet, which holds its file's lock until `close`. Calls may overlap: they run one after another. */
export class Wallet extends WalletView {
  private readonly session: WalletSession;
  private readonly turns = new Turns();
  private closing: Promise<void> | undefined;

  private constructor(file: WalletFile, { clock, random }: WalletOptions) {
    super(file.state, file.network);
    const { state, keyring, network, turns } = this;
    const ledger = new Ledger(state, keyring);
    const save = async (): Promise<void> => {
      this.session.hasUnsavedChanges = true;
      await file.save();
      this.session.hasUnsavedChanges = false;
    };
    this.session = { state, keyring, network, ledger, file, turns, clock, random, save, hasUnsavedChanges: false };
  }

  static create(options: WalletOptions): Promise<Wallet> {
    return Wallet.start(generateMnemonic(options.random), options, 'new');
  }

  static async restore(options: RestoreOptions & { mnemonic: string }): Promise<Wallet> {
    return Wallet.start(parseMnemonic(options.mnemonic), options, 'restored');
  }

  /** A wallet that sees one epoch's payments, in and out, and cannot spend. */
  static restoreViewOnly(options: RestoreOptions & { viewKey: ViewKey }): Promise<Wallet> {
    const { viewKey, lookahead } = options;
    const subaddresses = lookahead?.subaddresses ?? viewKey.subaddressLookahead;
    return Wallet.start(viewKey, { ...options, lookahead: { ...lookahead, subaddresses } }, 'restored');
  }

  /** One member's file of a shared wallet, once its setup is confirmed or from its backup. */
  static async createShared(options: SharedOptions, origin: 'new' | 'restored' = 'new'): Promise<Wallet> {
    const { membership, highestSubaddress = 0 } = options;
    const fault = faultOfMembership(membership);
    if (fault) throw new CoinCyncError(`The share cannot be used: ${fault}.`);
    const least = sharedLookahead(membership.members.length);
    const subaddresses = Math.max(checkLookahead(options.lookahead).subaddresses, least.subaddresses);
    return Wallet.start(
      { membership, highestSubaddress },
      { ...options, lookahead: { ...least, subaddresses } },
      origin,
    );
  }

  private static async start(source: KeySource, options: RestoreOptions, origin: 'new' | 'restored'): Promise<Wallet> {
    const height = checkRestoreHeight(options.restoreHeight);
    const state = newState(source, height, checkLookahead(options.lookahead, defaultLookahead(height)));
    state.mayRepeatAddresses = origin === 'restored';
    return new Wallet(await WalletFile.create(options, state, options.random), options);
  }

  static async open(options: WalletOptions): Promise<Wallet> {
    return new Wallet(await WalletFile.open(options, options.random), options);
  }

  /** Scans to the node's tip and broadcasts pending payments again. Progress is kept even if it fails. */
  sync(node: NodeLink, options: SyncOptions = {}): Promise<SyncReport> {
    return this.use((session) => syncWallet(session, node, options));
  }

  /** Syncs, then chooses coins and prices the payment. The node learns nothing of it, and nothing is reserved. */
  plan(node: NodeLink, request: PaymentRequest, options: SyncOptions = {}): Promise<TransferPlan> {
    return this.use((session) => planPayment(session, node, request, options));
  }

  /** Signs the plan, saves it and broadcasts it. After `PaymentInDoubtError`, and no other, it is still under way. */
  send(node: NodeLink, plan: TransferPlan, { signal }: Pick<SyncOptions, 'signal'> = {}): Promise<Receipt> {
    return this.use((session) => sendPlan(session, node, plan, signal));
  }

  /** `plan` and `send` as one step, so that no other call can take its coins in between. */
  pay(node: NodeLink, request: PaymentRequest, options: SyncOptions = {}): Promise<Receipt> {
    return this.use(async (session) =>
      sendPlan(session, node, await planPayment(session, node, request, options), options.signal),
    );
  }

  /** Runs `work` with the wallet to itself. It must not call this wallet's other methods, which would wait for it. */
  use<T>(work: (session: WalletSession) => T | Promise<T>): Promise<T> {
    return this.closing ? refuseClosed() : this.turns.runExclusive(() => work(this.session));
  }

  /** `use` for work that spends and reserves nothing. It need not wait for a payment to be signed. */
  useBetween<T>(work: (session: WalletSession) => T | Promise<T>): Promise<T> {
    return this.closing ? refuseClosed() : this.turns.runBetween(() => work(this.session));
  }

  close(): Promise<void> {
    return (this.closing ??= this.turns.runExclusive(() => this.session.file.close()));
  }
}
