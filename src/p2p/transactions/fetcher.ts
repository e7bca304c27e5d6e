// Fetches the transactions that peers announce. It cannot see stems, so it asks for one as if we lacked it.
import type { Chain, TipChange } from '../../chain/chain.js';
import { blake3 } from '../../crypto/hash.js';
import type { Mempool } from '../../mempool/mempool.js';
import { BoundedMap } from '../../support/bounded-map.js';
import { fromHex, toHex } from '../../support/bytes.js';
import { PeerFault } from '../faults.js';
import type { Peer } from '../peer.js';
import type { PeerSet } from '../peer-set.js';
import type { Sync } from '../sync/sync.js';
import type { Timers } from './timers.js';
import { judgeFrom, type Verdict } from './verdict.js';

/** Announcements that wait, for each peer. Further ones are skipped. */
const MAX_OFFERS = { outbound: 10_000, inbound: 3000 };
const REMEMBERED_TXIDS = 50_000;
const MAX_ASKED = 100;
/** How long one peer has a transaction to itself, before another that announced it is asked as well. */
const HEAD_START_MS = 3000;
const RECHECK_MS = 1000;
/** Before a peer is asked again for transactions that we had no room to check. */
const PUT_OFF_MS = 3000;
/** At how many of our tips a refused transaction is fetched from one peer. */
const MAX_TRIES = 4;

export interface FetcherOptions {
  peers: PeerSet;
  chain: Chain;
  mempool: Pick<Mempool, 'get' | 'add'>;
  sync: Sync;
  timers: Timers;
}

interface Announcer {
  /** The txids that it announced and we lack, each with the number of times that it was fetched and refused. */
  offers: Map<string, number>;
  isBusy: boolean;
  restsUntil: number;
}

export class Fetcher {
  private readonly announcers = new Map<Peer, Announcer>();
  private readonly asked = new Map<string, { peer: Peer; until: number }>();
  private readonly refusedForGood = new BoundedMap<string, true>(REMEMBERED_TXIDS);
  private readonly refusedAtTip = new BoundedMap<string, true>(REMEMBERED_TXIDS);
  private readonly mined = new BoundedMap<string, true>(REMEMBERED_TXIDS);
  private cancelRecheck: (() => void) | undefined;

  constructor(private readonly options: FetcherOptions) {}

  addPeer(peer: Peer): void {
    this.announcers.set(peer, { offers: new Map(), isBusy: false, restsUntil: 0 });
  }

  removePeer(peer: Peer): void {
    this.announcers.delete(peer);
  }

  noteAnnounced(peer: Peer, txids: readonly Uint8Array[]): void {
    const announcer = this.announcers.get(peer);
    if (!announcer) return;
    const { offers } = announcer;
    const limit = peer.isOutbound ? MAX_OFFERS.outbound : MAX_OFFERS.inbound;
    for (const txid of txids) {
      const id = toHex(txid);
      if (offers.size < limit && !offers.has(id) && !this.isSettled(id, txid)) offers.set(id, 0);
    }
    this.ask(peer, announcer);
  }

  /** What the old tip refused, the new one may take. */
  noteTip({ previous, fork, block }: TipChange): void {
    this.refusedAtTip.clear();
    if (fork.header.height < previous.header.height) this.mined.clear();
    for (const { txid } of block.transactions) this.mined.set(toHex(txid), true);
    if ([...this.announcers.values()].some(({ offers }) => offers.size > 0)) this.recheckSoon();
  }

  close(): void {
    this.announcers.clear();
    this.cancelRecheck?.();
  }

  private isSettled(id: string, txid = fromHex(id)): boolean {
    return this.refusedForGood.has(id) || this.mined.has(id) || this.options.mempool.get(txid) !== undefined;
  }

  private recheckSoon(): void {
    this.cancelRecheck ??= this.options.timers.after(RECHECK_MS, () => {
      this.cancelRecheck = undefined;
      // Outbound first, so that a crowd of silent inbound peers cannot take turns at holding a transaction up.
      const inTurn = [...this.announcers].sort(([a], [b]) => Number(b.isOutbound) - Number(a.isOutbound));
      for (const [peer, announcer] of inTurn) this.ask(peer, announcer);
    });
  }

  private ask(peer: Peer, announcer: Announcer): void {
    const { sync, timers, peers } = this.options;
    if (announcer.isBusy || announcer.offers.size === 0) return;
    // A chain that is behind would refuse them.
    if (!sync.isSynced) return this.recheckSoon();
    const now = timers.now();
    if (now < announcer.restsUntil) return this.recheckSoon();
    const ids: string[] = [];
    for (const id of announcer.offers.keys()) {
      if (this.refusedAtTip.has(id)) continue;
      if ((this.asked.get(id)?.until ?? 0) > now) this.recheckSoon();
      else if (this.isSettled(id)) announcer.offers.delete(id);
      else if (ids.push(id) === MAX_ASKED) break;
    }
    if (ids.length === 0) return;
    announcer.isBusy = true;
    for (const id of ids) this.asked.set(id, { peer, until: now + HEAD_START_MS });
    void this.fetch(peer, announcer, ids)
      .catch((error: unknown) => {
        for (const id of ids) announcer.offers.delete(id);
        if (error instanceof PeerFault) peer.ban(error.message);
        else peers.report(error);
      })
      .finally(() => {
        for (const id of ids) if (this.asked.get(id)?.peer === peer) this.asked.delete(id);
        announcer.isBusy = false;
        if (this.announcers.has(peer)) this.ask(peer, announcer);
      });
  }

  private async fetch(peer: Peer, announcer: Announcer, ids: readonly string[]): Promise<void> {
    const txids = ids.map((id) => fromHex(id));
    const answer = await peer.request('getTransactions', txids);
    const delivered = new Map(answer.map((bytes) => [toHex(blake3(bytes)), bytes]));
    if ([...delivered.keys()].some((id) => !ids.includes(id)))
      throw new PeerFault('a transaction that was not asked for');
    // It lacks those that it passed over. Those after its last may only have found no room in the answer.
    const answeredFor = delivered.size === 0 ? ids.length : ids.findLastIndex((id) => delivered.has(id));
    for (const id of ids.slice(0, answeredFor)) if (!delivered.has(id)) announcer.offers.delete(id);
    const verdicts = await Promise.all([...delivered].map(([id, bytes]) => this.take(peer, announcer, id, bytes)));
    if (verdicts.includes('put-off')) announcer.restsUntil = this.options.timers.now() + PUT_OFF_MS;
  }

  private async take(peer: Peer, { offers }: Announcer, id: string, bytes: Uint8Array): Promise<Verdict> {
    const { mempool, chain } = this.options;
    this.asked.set(id, { peer, until: Infinity });
    const { tip } = chain;
    const verdict = await judgeFrom(peer, bytes, (tx, sender) => mempool.add(tx, sender));
    // Its offer stands, and so does that of any other peer.
    if (verdict === 'put-off') return verdict;
    if (verdict === 'refused-for-good') this.refusedForGood.set(id, true);
    if (verdict === 'refused-for-now' && chain.tip.work === tip.work) this.refusedAtTip.set(id, true);
    const tries = 1 + (offers.get(id) ?? 0);
    if (verdict === 'refused-for-now' && tries < MAX_TRIES) offers.set(id, tries);
    else offers.delete(id);
    return verdict;
  }
}
