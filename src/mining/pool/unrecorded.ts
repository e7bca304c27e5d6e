// Payments that the wallet has made and the ledger does not know. They are how an old copy of a ledger shows itself,
// however it came back, and it would make them again.
import type { WalletClient } from '../../api/wallet-client.js';
import { formatCync } from '../../protocol/amount.js';
import { CoinCyncError } from '../../support/errors.js';
import { plural } from '../../support/text.js';
import { sum } from './apportion.js';
import { attemptsAt, type Transfer } from './cancelled-payout.js';
import { amountOf } from './history.js';
import type { PoolLedger } from './ledger.js';
import { ifSynced } from './payer.js';
import type { Account, Payout } from './records.js';

/** A reorganisation can put a later payment into an earlier block. */
const OVERLAP_BLOCKS = 100;
/** The wallet limits the length of an answer. */
const BLOCKS_A_CALL = 720;

export interface Books {
  ledger: PoolLedger;
  wallet: Pick<WalletClient, 'call'>;
  signal?: AbortSignal | undefined;
}

/** What one transaction pays to each of its recipients. */
export type Sent = Transfer[];

export interface Differences {
  height: number;
  /** Every transaction that is no payout of the ledger's, oldest first. */
  foreign: Sent[];
  /** Those of them that are new to it, and may have paid what it still owes. */
  unrecorded: Sent[];
  /** Rewards of the blocks since then that it does not know. */
  rewards: Transfer[];
}

export const totalOf = (transfers: readonly Transfer[]): bigint => sum(transfers.map(({ amount }) => amount));

/** What the ledger would still pay. */
export const creditOf = ({ owed, immature }: Account): bigint => (owed + immature > 0n ? owed + immature : 0n);

/** Leaves out the ledger's payouts, also those whose txids it had yet to learn. */
function withoutPayouts(all: readonly Sent[], payouts: readonly Payout[]): Sent[] {
  const known = new Set(payouts.flatMap(({ txids }) => txids));
  let rest = all.filter(([{ txid }]) => !known.has(txid));
  for (const payout of payouts.filter(({ state }) => state !== 'confirmed' && state !== 'cancelled')) {
    let left = amountOf(payout) - totalOf(all.flat().filter(({ txid }) => payout.txids.includes(txid)));
    rest = rest.filter((sent) => {
      const fits = (!sent[0].address || attemptsAt(payout, sent).length > 0) && totalOf(sent) <= left;
      if (fits) left -= totalOf(sent);
      return !fits;
    });
  }
  return rest;
}

export async function findDifferences({ ledger, wallet, signal }: Books): Promise<Differences> {
  // Asked first, so that one which confirms meanwhile is in both answers rather than in neither.
  const { pending = [], height } = ifSynced(await wallet.call('get_transfers', { pending: true }, { signal }));
  const [blocks, payouts, { comparison }] = [ledger.blocks(), ledger.payouts(), ledger];
  const compared = ledger.comparedHeight ?? height;
  const [confirmed, received]: Transfer[][] = [[], []];
  for (let from = Math.max(0, compared - OVERLAP_BLOCKS), tip = height; from <= tip; from += BLOCKS_A_CALL) {
    const range = { out: true, in: true, min_height: from, max_height: from + BLOCKS_A_CALL };
    const answer = ifSynced(await wallet.call('get_transfers', range, { signal }));
    confirmed.push(...(answer.out ?? []));
    received.push(...(answer.in ?? []));
    tip = answer.height;
  }
  const mined = new Set(confirmed.map(({ txid }) => txid));
  const byTxid = new Map<string, Sent>();
  for (const transfer of [...confirmed, ...pending.filter(({ txid }) => !mined.has(txid))]) {
    byTxid.set(transfer.txid, [...(byTxid.get(transfer.txid) ?? []), transfer]);
  }
  const foreign = withoutPayouts([...byTxid.values()], payouts);
  // A wallet that was restored from its words does not know whom it paid.
  const mayRepeat = ({ address }: Transfer): boolean =>
    address ? creditOf(ledger.account(address)) > 0n : ledger.accounts().some(([, each]) => creditOf(each) > 0n);
  const credited = new Set(blocks.filter(({ state }) => state !== 'orphaned').map((block) => block.height));
  return {
    height,
    foreign,
    unrecorded: foreign.filter((sent) => !comparison.otherTxids.includes(sent[0].txid) && sent.some(mayRepeat)),
    rewards: received.filter((each) => each.type === 'block' && each.height > compared && !credited.has(each.height)),
  };
}

const WHAT_TO_DO = 'Run "coincync pool reconcile" to see what to do.';
export const RESTORED = `The ledger was restored from a backup, and could pay miners twice. ${WHAT_TO_DO}`;

/** Holds a pool's payouts until its ledger is known to be no older than its wallet. */
export class OldLedgerGuard {
  /** From then on this process makes every payout, so any other payment is the operator's own. */
  private isCurrent = false;

  constructor(private readonly books: Books) {}

  /** Before an unfinished payout is repeated. */
  async check(): Promise<void> {
    if (!this.isCurrent) await this.compare();
  }

  /** Before a new payout is made, when the ledger has the txids of all that it made itself. */
  async confirm(): Promise<void> {
    const { ledger } = this.books;
    const { height, foreign } = await this.compare();
    this.isCurrent = true;
    ledger.noteComparison({ height, otherTxids: foreign.map(([{ txid }]) => txid), isRestored: false });
  }

  private async compare(): Promise<Differences> {
    if (this.books.ledger.comparison.isRestored) throw new CoinCyncError(RESTORED);
    const differences = await findDifferences(this.books);
    const { unrecorded } = differences;
    if (this.isCurrent || unrecorded.length === 0) return differences;
    throw new CoinCyncError(
      `The wallet has sent ${formatCync(sum(unrecorded.map(totalOf)))} in ${plural(unrecorded.length, 'transaction')} ` +
        `that the ledger does not know. If the ledger is an old copy, it would pay miners twice. ${WHAT_TO_DO}`,
    );
  }
}
