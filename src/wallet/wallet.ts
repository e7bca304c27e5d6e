import { encodeAddress } from '../protocol/address.js';
import { CIP_002_RING_SIZE, type FeePriority, RING_SIZE } from '../protocol/constants.js';
import type { Network } from '../protocol/network.js';
import { toHex } from '../support/bytes.js';
import { type Clock, unixSeconds } from '../support/clock.js';
import { CoinCyncError, UsageError } from '../support/errors.js';
import type { Random } from '../support/random.js';
import { formatCount } from '../support/text.js';
import { type Balance, balanceOf, pendingPayments, spendableCoins } from './balance.js';
import { deliver, endsPayment, PaymentInDoubtError, PaymentRefusedError } from './broadcast.js';
import { Keyring } from './keyring.js';
import { Ledger } from './ledger.js';
import { generateMnemonic, parseMnemonic } from './mnemonic.js';
import type { NodeLink } from './node-link.js';
import { planTransfer, type Recipient, type TransferPlan } from './plan.js';
import { gatherRings } from './rings.js';
import { amountPaidToUs } from './scanner.js';
import { signPlan } from './sign-plan.js';
import { type Coin, newState, type Outgoing, type WalletState } from './state.js';
import { type ChainPosition, followChain, type SyncOptions } from './sync.js';
import { readWalletState, type WalletAccess, WalletFile } from './wallet-file.js';

const SAVE_INTERVAL_MS = 10_000;
/** The most that a node's word about a backlog can make us pay. */
const MAX_ESTIMATED_PRIORITY: FeePriority = 4;
const MAX_RESTORE_HEIGHT = 2 ** 31 - 1;

export interface WalletOptions extends WalletAccess {
  clock: Clock;
  random: Random;
}

export interface PaymentRequest {
  recipients: readonly Recipient[];
  /** By default 1, or 4 when the node reports a backlog. */
  priority?: FeePriority | undefined;
}

export interface SyncReport extends ChainPosition {
  /** False while the node is catching up with its peers or with this wallet: the balance is then not final. */
  isCurrent: boolean;
  /** Payments that this sync found can no longer confirm, and those that a reorganisation made pending again. */
  setBack: Outgoing[];
}

export interface Receipt {
  txid: string;
  fee: bigint;
}

/** The first block to scan. Genesis pays nobody. */
export function checkRestoreHeight(height = 1): number {
  if (Number.isInteger(height) && height >= 0 && height <= MAX_RESTORE_HEIGHT) return Math.max(1, height);
  throw new UsageError(`A restore height is a block number from 0 to ${formatCount(MAX_RESTORE_HEIGHT)}.`);
}

/** What a wallet knew when it was last saved or synced. It needs no node and no lock. */
export class WalletView {
  protected readonly keyring: Keyring;

  protected constructor(
    protected readonly state: WalletState,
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
    return this.state.keys.mnemonic;
  }

  get restoreHeight(): number {
    return this.state.restoreHeight;
  }

  /** Spent ones too, in chain order. */
  get coins(): readonly Readonly<Coin>[] {
    return this.state.coins;
  }

  get outgoing(): readonly Readonly<Outgoing>[] {
    return this.state.outgoing;
  }

  balance(): Balance {
    return balanceOf(this.state);
  }
}

/** An open wallet, which holds its file's lock until `close`. Calls may overlap: they run one after another. */
export class Wallet extends WalletView {
  private readonly ledger: Ledger;
  private readonly clock: Clock;
  private readonly random: Random;
  private queue: Promise<unknown> = Promise.resolve();
  private closing: Promise<void> | undefined;
  private hasUnsavedChanges = false;
  private savedAt = performance.now();

  private constructor(
    private readonly file: WalletFile,
    state: WalletState,
    { clock, random }: WalletOptions,
  ) {
    super(state, file.network);
    this.ledger = new Ledger(state, this.keyring);
    this.clock = clock;
    this.random = random;
  }

  static create(options: WalletOptions): Promise<Wallet> {
    return Wallet.restore({ ...options, mnemonic: generateMnemonic(options.random) });
  }

  /** Payments in blocks before `restoreHeight` are never found. */
  static async restore(
    options: WalletOptions & { mnemonic: string; restoreHeight?: number | undefined },
  ): Promise<Wallet> {
    const state = newState(parseMnemonic(options.mnemonic), checkRestoreHeight(options.restoreHeight));
    return new Wallet(await WalletFile.create(options, state, options.random), state, options);
  }

  static async open(options: WalletOptions): Promise<Wallet> {
    const { file, state } = await WalletFile.open(options, options.random);
    return new Wallet(file, state, options);
  }

  /** Scans to the node's tip and broadcasts pending payments again. Progress is kept even if it fails. */
  sync(node: NodeLink, options: SyncOptions = {}): Promise<SyncReport> {
    return this.inTurn(() => this.syncNow(node, options));
  }

  /** Syncs, then chooses coins and prices the payment. The node learns nothing of it, and nothing is reserved. */
  plan(node: NodeLink, request: PaymentRequest, options: SyncOptions = {}): Promise<TransferPlan> {
    return this.inTurn(() => this.planNow(node, request, options));
  }

  /** Signs the plan, saves it and broadcasts it. After `PaymentInDoubtError`, and no other, it is still under way. */
  send(node: NodeLink, plan: TransferPlan, { signal }: Pick<SyncOptions, 'signal'> = {}): Promise<Receipt> {
    return this.inTurn(() => this.sendNow(node, plan, signal));
  }

  /** `plan` and `send` as one step, so that no other call can take its coins in between. */
  pay(node: NodeLink, request: PaymentRequest, options: SyncOptions = {}): Promise<Receipt> {
    return this.inTurn(async () => this.sendNow(node, await this.planNow(node, request, options), options.signal));
  }

  close(): Promise<void> {
    return (this.closing ??= this.queue.then(() => this.file.close()));
  }

  private inTurn<T>(work: () => Promise<T>): Promise<T> {
    if (this.closing) return Promise.reject(new CoinCyncError('The wallet is closed. Open it again.'));
    const result = this.queue.then(work);
    this.queue = result.catch(() => undefined);
    return result;
  }

  private async save(): Promise<void> {
    await this.file.save(this.state);
    this.hasUnsavedChanges = false;
    this.savedAt = performance.now();
  }

  private async syncNow(node: NodeLink, options: SyncOptions): Promise<SyncReport> {
    const { signal } = options;
    const before = new Map(this.state.outgoing.map((outgoing) => [outgoing, outgoing.status.is]));
    try {
      const { synced } = await node.call('get_info', {}, { signal });
      const position = await followChain(this.ledger, node, options, async () => {
        this.hasUnsavedChanges = true;
        if (performance.now() - this.savedAt > SAVE_INTERVAL_MS) await this.save();
      });
      const isCurrent = synced && position.nodeHeight === this.state.height;
      // A node that lacks the newest blocks would refuse a sound payment.
      if (isCurrent) await this.chasePending(node, signal);
      const setBack = this.state.outgoing.filter(
        (outgoing) => outgoing.status.is !== 'confirmed' && outgoing.status.is !== before.get(outgoing),
      );
      if (setBack.length > 0) this.hasUnsavedChanges = true;
      return { ...position, isCurrent, setBack };
    } finally {
      if (this.hasUnsavedChanges) await this.save();
    }
  }

  private async chasePending(node: NodeLink, signal: AbortSignal | undefined): Promise<void> {
    this.ledger.settle();
    for (const outgoing of pendingPayments(this.state)) {
      if (!outgoing.sent?.bytes) continue;
      const delivery = await deliver(node, outgoing.sent.bytes, signal);
      if (endsPayment(delivery)) outgoing.status = { is: 'failed', reason: delivery.reason };
    }
  }

  private async planNow(node: NodeLink, request: PaymentRequest, options: SyncOptions): Promise<TransferPlan> {
    const { isCurrent, nodeHeight } = await this.syncNow(node, options);
    if (!isCurrent) {
      throw new CoinCyncError(
        `The node is at block ${formatCount(nodeHeight)} and behind the chain, so nothing was sent. ` +
          'Wait until it has caught up, or use another with --node.',
      );
    }
    const { signal } = options;
    const { effective_ring_size: ringSize } = await node.call('get_info', {}, { signal });
    if (ringSize !== RING_SIZE && ringSize !== CIP_002_RING_SIZE) {
      throw new CoinCyncError(`The node asks for rings of ${ringSize}, which no rule allows. Use another with --node.`);
    }
    const { priority: estimate } = await node.call('get_fee_estimate', {}, { signal });
    return planTransfer(this.state, request.recipients, {
      network: this.network,
      ringSize,
      priority: request.priority ?? (estimate > MAX_ESTIMATED_PRIORITY ? MAX_ESTIMATED_PRIORITY : estimate),
      changeAddress: this.keyring.addressOf(this.state.epoch, 0),
    });
  }

  private async sendNow(node: NodeLink, plan: TransferPlan, signal: AbortSignal | undefined): Promise<Receipt> {
    const { state, keyring, random } = this;
    const spendable = new Set(spendableCoins(state));
    if (!plan.inputs.every((coin) => spendable.has(coin))) {
      throw new CoinCyncError("The wallet's coins have changed since this payment was planned. Plan it again.");
    }
    const rings = await gatherRings(plan, { node, state, random, signal, save: () => this.save() });
    const { transaction, recipients } = signPlan(plan, rings, keyring, state.epoch, random);
    const returning = amountPaidToUs(transaction.outputs, transaction.inputs[0].keyImage, keyring, state);
    const [txid, bytes] = [toHex(transaction.txid), toHex(transaction.bytes)];
    const outgoing: Outgoing = {
      txid,
      fee: plan.fee,
      inputs: plan.inputs.map((coin) => coin.publicKey),
      sent: { time: unixSeconds(this.clock), recipients, returning, bytes },
      status: { is: 'pending' },
    };

    signal?.throwIfAborted();
    this.ledger.record(outgoing);
    await this.save().catch(async (error: unknown) => {
      this.ledger.forget(outgoing);
      // A save can fail after it has replaced the file, and a payment left there would go out at the next sync.
      this.hasUnsavedChanges = true;
      await this.save().catch(() => undefined);
      throw error;
    });
    const delivery = await deliver(node, bytes, signal);
    if (delivery.is === 'accepted') return { txid, fee: plan.fee };
    if (delivery.is === 'unknown') throw new PaymentInDoubtError(txid, delivery.reason);

    outgoing.status = { is: 'failed', reason: delivery.reason };
    await this.save().catch(() => {
      // The file still says pending, so the next sync from it will broadcast the payment.
      outgoing.status = { is: 'pending' };
      throw new PaymentInDoubtError(txid, `It answered "${delivery.reason}", and the wallet could not record that.`);
    });
    throw new PaymentRefusedError(delivery.reason, delivery.rule);
  }
}
