// Who is owed what. Each method is one commit, and a change of state undoes the old state's effect on the accounts
// and applies the new one's, so any order of reorganisations adds up.
import { join } from 'node:path';
import type { Network } from '../../protocol/network.js';
import { toHex } from '../../support/bytes.js';
import { type DatabaseFile, type DatabaseFormat, VersionedDatabase } from '../../database/database.js';
import type { Share, SolvedBlockRecord } from '../stratum/accounting.js';
import { apportion } from './apportion.js';
import { History } from './history.js';
import { numberKey, RecordTable } from './record-table.js';
import * as records from './records.js';
import type {
  Account,
  Comparison,
  Credits,
  FoundBlock,
  Payout,
  PayoutOutline,
  PoolBlock,
  Receipt,
  Round,
  StoredAccount,
  Summary,
} from './records.js';
import { ShareLog } from './share-log.js';

const FORMAT: DatabaseFormat = {
  what: 'pool ledger',
  tables: ['shares', 'totals', 'accounts', 'blocks', 'credits', 'payouts'],
  migrations: [{ adds: ['rounds', 'history', 'comparison'], steps: [] }],
  remedy:
    'Keep it: it is the only record of what miners are owed, and "coincync pool status --salvage" shows what is ' +
    'sound. An old copy could pay them twice. See docs/recovery.md.',
};
/** Shares are kept for this many windows, so that the window stays full when the difficulty rises. */
const WINDOWS_KEPT = 4n;
/** For how many blocks a block or a payout is watched for a reorganisation: three days. */
export const WATCHED_BLOCKS = 2160;

export interface SharingTerms {
  /** The window, in multiples of the block's difficulty. */
  window: number;
  /** The operator's part, in hundredths of a percent. */
  feeBasisPoints: number;
}

export interface Work {
  share: Share;
  block: SolvedBlockRecord | undefined;
  /** The share's difficulty over the network's. */
  effort?: number;
  /** Unix seconds. */
  time?: number;
}

export interface LedgerOptions {
  dataDir: string;
  network: Network;
  isReadOnly?: boolean;
  maxShares?: number;
}

export const ledgerPath = (dataDir: string, network: Network): string =>
  join(dataDir, 'pool', `${network.name}.ledger`);

export function ledgerFile(dataDir: string, network: Network): DatabaseFile {
  return { path: ledgerPath(dataDir, network), format: FORMAT, network };
}

const keyOfBlock = ({ height, hash }: Pick<PoolBlock, 'height' | 'hash'>): string => `${numberKey(height)} ${hash}`;

export class PoolLedger {
  readonly database: VersionedDatabase;
  private readonly shares: ShareLog;
  private readonly tables;
  /** Unset for a reader of version 1. */
  private readonly history: History | undefined;

  constructor({ dataDir, network, isReadOnly = false, maxShares }: LedgerOptions) {
    const database = new VersionedDatabase({ ...ledgerFile(dataDir, network), isReadOnly });
    this.database = database;
    this.shares = new ShareLog(database.table('shares'), maxShares);
    this.tables = {
      summary: new RecordTable(database, 'totals', records.summary),
      accounts: new RecordTable(database, 'accounts', records.storedAccount),
      blocks: new RecordTable(database, 'blocks', records.poolBlock),
      credits: new RecordTable(database, 'credits', records.credits),
      payouts: new RecordTable(database, 'payouts', records.payout),
    };
    this.history = database.canRead('history') ? new History(database) : undefined;
  }

  get summary(): Summary {
    return this.tables.summary.get('pool') ?? { mined: 0n, poolFees: 0n, payouts: 0 };
  }

  get shareCount(): number {
    return this.shares.count;
  }

  get round(): Round {
    return this.history?.round ?? { effort: 0, shares: 0, isPartial: this.shares.count > 0 };
  }

  /** The latest blocks and payouts that are no longer watched, oldest first. */
  get earlier(): { blocks: FoundBlock[]; payouts: PayoutOutline[] } {
    return { blocks: this.history?.blocks ?? [], payouts: this.history?.payouts ?? [] };
  }

  get comparison(): Comparison {
    const stored = this.database.canRead('comparison') ? this.comparisons.get('wallet') : undefined;
    return stored ?? { otherTxids: [], isRestored: false };
  }

  /** The height up to which it is known to agree with its wallet. Undefined if it has nothing to tell that by. */
  get comparedHeight(): number | undefined {
    const { height } = this.comparison;
    if (height !== undefined) return height;
    const heights = [...this.blocks(), ...this.payouts()].map((each) => each.height);
    return heights.length > 0 ? Math.max(...heights) : undefined;
  }

  /** What the blocks at this height and above have added to each account. */
  creditsFrom(height: number): Map<string, bigint> {
    const totals = new Map<string, bigint>();
    for (const block of this.blocks().filter((each) => each.height >= height && each.state !== 'orphaned')) {
      for (const { address, amount } of this.tables.credits.get(keyOfBlock(block)) ?? []) {
        totals.set(address, (totals.get(address) ?? 0n) + amount);
      }
    }
    return totals;
  }

  /** Of the payouts that are no longer watched. */
  receiptsOf(address: string): Receipt[] {
    return this.history?.receiptsOf(address) ?? [];
  }

  foundBlocks(): FoundBlock[] {
    return this.blocks().map(
      (block) => this.history?.describe(keyOfBlock(block), block) ?? { ...block, effort: null, time: null },
    );
  }

  account(address: string): StoredAccount {
    return this.tables.accounts.get(address) ?? { ...records.EMPTY_ACCOUNT, lastPayout: 0 };
  }

  accounts(): [string, StoredAccount][] {
    return this.tables.accounts.entries();
  }

  /** Lowest first. */
  blocks(): PoolBlock[] {
    return this.tables.blocks.values();
  }

  /** Oldest first. */
  payouts(): Payout[] {
    return this.tables.payouts.values();
  }

  note(change: Pick<Summary, 'wallet' | 'trouble'>): void {
    this.database.commit(() => this.summarise(change));
  }

  noteComparison(comparison: Comparison): void {
    this.database.commit(() => this.comparisons.put('wallet', comparison));
  }

  /** Enters payouts that went out without this ledger, and with them the end of what held its own up. */
  adoptPayouts(payouts: readonly Omit<Payout, 'number'>[], comparison: Comparison): void {
    this.database.commit(() => {
      for (const draft of payouts) this.addPayout(draft);
      this.comparisons.put('wallet', comparison);
      this.summarise({ trouble: undefined });
    });
  }

  /** A block is divided here and now, among the shares up to its own. */
  record(batch: readonly Work[], terms: SharingTerms): void {
    this.database.commit(() => {
      let { round } = this;
      for (const { share, block, effort = 0, time } of batch) {
        this.shares.add(share);
        round = { ...round, effort: round.effort + effort, shares: round.shares + 1 };
        const key = block && this.addBlock(block, terms);
        if (!key) continue;
        this.history?.noteFinding(key, round, time);
        round = { effort: 0, shares: 0, isPartial: false };
      }
      this.history?.setRound(round);
    });
  }

  setBlockState(block: Pick<PoolBlock, 'height' | 'hash'>, state: PoolBlock['state']): void {
    this.database.commit(() => {
      const key = keyOfBlock(block);
      const before = this.tables.blocks.get(key);
      if (!before) throw this.database.damaged(`block ${block.hash} is missing`);
      this.applyBlock(before, -1n);
      this.applyBlock({ ...before, state }, 1n);
      this.tables.blocks.put(key, { ...before, state });
    });
  }

  /** Takes the payments, and the fee that is withheld, from what their miners are owed. */
  writePayout(draft: Pick<Payout, 'key' | 'payments' | 'fee' | 'height'>): Payout {
    return this.database.commit(() => this.addPayout({ ...draft, state: 'written', txids: [] }));
  }

  updatePayout(number: number, change: Partial<Pick<Payout, 'state' | 'fee' | 'txids' | 'height'>>): Payout {
    return this.database.commit(() => {
      const before = this.tables.payouts.get(numberKey(number));
      if (!before) throw this.database.damaged(`payout ${number} is missing`);
      const after = { ...before, ...change };
      this.applyPayout(before, -1n);
      this.applyPayout(after, 1n);
      this.tables.payouts.put(numberKey(number), after);
      return after;
    });
  }

  /** Charges what went out of a cancelled payout. Unless that is all of it, it becomes a payout of its own. */
  revive(cancelled: Payout, rest: Pick<Payout, 'payments' | 'txids'>, part: Omit<Payout, 'number' | 'key'>): Payout {
    return this.database.commit(() => {
      let { number } = cancelled;
      if (rest.payments.length > 0) {
        this.tables.payouts.put(numberKey(number), { ...cancelled, ...rest, height: part.height });
        number = this.summary.payouts + 1;
        this.summarise({ payouts: number });
      }
      const revived = { ...part, number, key: records.NO_KEY };
      this.applyPayout(revived, 1n);
      this.tables.payouts.put(numberKey(number), revived);
      return revived;
    });
  }

  /** Stops watching the blocks and payouts that are settled and old. Their effect on the accounts stays. */
  prune(tipHeight: number): void {
    const isOld = ({ height }: { height: number }): boolean => height + WATCHED_BLOCKS < tipHeight;
    const blocks = this.blocks().filter((block) => isOld(block) && block.state !== 'immature');
    const payouts = this.payouts().filter((each) => isOld(each) && ['confirmed', 'cancelled'].includes(each.state));
    if (blocks.length + payouts.length === 0) return;
    this.database.commit(() => {
      for (const block of blocks) {
        const key = keyOfBlock(block);
        this.history?.retireBlock(key, block);
        this.tables.blocks.remove(key);
        this.tables.credits.remove(key);
      }
      for (const payout of payouts) {
        this.history?.retirePayout(payout);
        this.tables.payouts.remove(numberKey(payout.number));
      }
    });
  }

  close(): Promise<void> {
    return this.database.close();
  }

  private get comparisons(): RecordTable<typeof records.comparison> {
    return new RecordTable(this.database, 'comparison', records.comparison);
  }

  private addPayout(draft: Omit<Payout, 'number'>): Payout {
    const payout: Payout = { ...draft, number: this.summary.payouts + 1 };
    this.summarise({ payouts: payout.number });
    this.applyPayout(payout, 1n);
    for (const { address } of payout.payments) {
      this.tables.accounts.put(address, { ...this.account(address), lastPayout: payout.number });
    }
    this.tables.payouts.put(numberKey(payout.number), payout);
    return payout;
  }

  /** Gives its key, unless it was known already. */
  private addBlock({ height, hash, reward, difficulty }: SolvedBlockRecord, terms: SharingTerms): string | undefined {
    const fee = (reward * BigInt(terms.feeBasisPoints)) / 10_000n;
    const block: PoolBlock = { height, hash: toHex(hash), reward, fee, state: 'immature' };
    const key = keyOfBlock(block);
    if (this.tables.blocks.get(key)) return undefined;
    // Or a new block would make an old copy look recent, and hide the payouts that were made since.
    this.comparisons.put('wallet', { ...this.comparison, height: this.comparedHeight ?? height });
    const work = difficulty * BigInt(terms.window);
    const weights = this.shares.window(work);
    const amounts = apportion(reward - fee, [...weights.values()]);
    const credits: Credits = [...weights.keys()].map((address, i) => ({ address, amount: amounts[i] }));
    this.tables.blocks.put(key, block);
    this.tables.credits.put(key, credits);
    this.applyBlock(block, 1n);
    this.shares.keepLast(work * WINDOWS_KEPT);
    return key;
  }

  private applyBlock(block: PoolBlock, sign: bigint): void {
    if (block.state === 'orphaned') return;
    const credits = this.tables.credits.get(keyOfBlock(block));
    if (!credits) throw this.database.damaged(`the division of block ${block.hash} is missing`);
    const isMature = block.state === 'mature';
    for (const { address, amount } of credits) this.add(address, sign, { [isMature ? 'owed' : 'immature']: amount });
    if (!isMature) return;
    const { mined, poolFees } = this.summary;
    this.summarise({ mined: mined + sign * block.reward, poolFees: poolFees + sign * block.fee });
  }

  private applyPayout({ payments, fee, state }: Payout, sign: bigint): void {
    if (state === 'cancelled') return;
    const fees = apportion(
      fee,
      payments.map(({ gross }) => gross),
    );
    payments.forEach(({ address, amount }, i) => {
      const cost = amount + fees[i];
      const where = state === 'confirmed' ? { paid: amount, transaction_fees: fees[i] } : { sending: cost };
      this.add(address, sign, { owed: -cost, ...where });
    });
  }

  private add(address: string, sign: bigint, change: Partial<Account>): void {
    const account = this.account(address);
    const fields = records.account.keyof().options;
    for (const field of fields) account[field] += sign * (change[field] ?? 0n);
    if (fields.every((field) => account[field] === 0n)) this.tables.accounts.remove(address);
    else this.tables.accounts.put(address, account);
  }

  private summarise(change: Partial<Summary>): void {
    this.tables.summary.put('pool', { ...this.summary, ...change });
  }
}
