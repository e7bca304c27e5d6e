// What the ledger keeps only to be looked at: the effort of rounds, and what it has stopped watching. No sum depends
// on it. The caller owes a commit around each change.
import { z } from 'zod';
import type { VersionedDatabase } from '../../database/database.js';
import { sum } from './apportion.js';
import { RecordTable } from './record-table.js';
import * as records from './records.js';
import type { FoundBlock, Payout, PayoutOutline, PoolBlock, Receipt, Round } from './records.js';

export const MAX_EARLIER = 100;
export const MAX_RECEIPTS = 50;

export const amountOf = ({ payments }: Pick<Payout, 'payments'>): bigint => sum(payments.map(({ amount }) => amount));

export function outlineOf(payout: Payout): PayoutOutline {
  const { number, state, fee, txids, height, payments } = payout;
  return { number, state, amount: amountOf(payout), fee, miners: payments.length, txids, height };
}

export const receiptsIn = ({ number, state, txids, height, payments }: Payout): [string, Receipt][] =>
  payments.map(({ address, amount }) => [address, { number, state, amount, txids, height }]);

export class History {
  private readonly tables;

  constructor(database: VersionedDatabase) {
    this.tables = {
      round: new RecordTable(database, 'rounds', records.round),
      findings: new RecordTable(database, 'rounds', records.finding),
      blocks: new RecordTable(database, 'history', z.array(records.foundBlock)),
      payouts: new RecordTable(database, 'history', z.array(records.payoutOutline)),
      receipts: new RecordTable(database, 'history', z.array(records.receipt)),
    };
  }

  get round(): Round | undefined {
    return this.tables.round.get('present');
  }

  get blocks(): FoundBlock[] {
    return this.tables.blocks.get('blocks') ?? [];
  }

  get payouts(): PayoutOutline[] {
    return this.tables.payouts.get('payouts') ?? [];
  }

  receiptsOf(address: string): Receipt[] {
    return this.tables.receipts.get(`to ${address}`) ?? [];
  }

  describe(key: string, block: PoolBlock): FoundBlock {
    return { ...block, effort: null, time: null, ...this.tables.findings.get(key) };
  }

  setRound(round: Round): void {
    this.tables.round.put('present', round);
  }

  noteFinding(key: string, { effort, isPartial }: Round, time: number | undefined): void {
    this.tables.findings.put(key, { effort: isPartial ? null : effort, time: time ?? null });
  }

  retireBlock(key: string, block: PoolBlock): void {
    this.tables.blocks.put('blocks', [...this.blocks, this.describe(key, block)].slice(-MAX_EARLIER));
    this.tables.findings.remove(key);
  }

  retirePayout(payout: Payout): void {
    this.tables.payouts.put('payouts', [...this.payouts, outlineOf(payout)].slice(-MAX_EARLIER));
    for (const [address, receipt] of receiptsIn(payout)) {
      this.tables.receipts.put(`to ${address}`, [...this.receiptsOf(address), receipt].slice(-MAX_RECEIPTS));
    }
  }
}
