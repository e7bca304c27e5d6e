// Joins Dandelion++ to the peers and the mempool: docs/dandelion.md.
import type { Chain } from '../../chain/chain.js';
import type { Mempool } from '../../mempool/mempool.js';
import type { PoolEntry } from '../../mempool/pool-index.js';
import type { Sender } from '../../mempool/turns.js';
import { RuleError } from '../../protocol/rule-error.js';
import type { ParsedTransaction } from '../../protocol/transaction.js';
import { toHex } from '../../support/bytes.js';
import type { Logger } from '../../support/logger.js';
import type { Random } from '../../support/random.js';
import { fitAnswer } from '../messages.js';
import type { Peer } from '../peer.js';
import type { PeerSet } from '../peer-set.js';
import type { Sync } from '../sync/sync.js';
import { Dandelion } from './dandelion.js';
import { Diffusion } from './diffusion.js';
import { Fetcher } from './fetcher.js';
import { systemTimers, type Timers } from './timers.js';
import { judgeFrom } from './verdict.js';

export interface TransactionRelayOptions {
  peers: PeerSet;
  chain: Chain;
  mempool: Mempool;
  sync: Sync;
  random: Random;
  logger: Logger;
  timers?: Timers | undefined;
}

/** A peer more blocks behind than this is still syncing, so it is sent no stem, however old the outputs that it hides among. */
const MAX_STEM_PEER_LAG = 10;

/** A peer that cannot read a transaction would ban us. One whose chain is too short for it would only refuse it. */
const canJudge = (peer: Peer, entry: PoolEntry): boolean =>
  peer.reads(entry.form.version) && peer.claim.height + 1 >= entry.usableFrom;

export class TransactionRelay {
  private readonly dandelion: Dandelion<Peer>;
  private readonly diffusion: Diffusion<Peer, PoolEntry>;
  private readonly fetcher: Fetcher;
  private readonly stopListening: (() => void)[];
  private isClosed = false;

  constructor(private readonly options: TransactionRelayOptions) {
    const { peers, chain, mempool, random, timers = systemTimers } = options;
    this.dandelion = new Dandelion({
      timers,
      random,
      canTake: (peer, id) => this.canTake(peer, id),
      sendStem: (peer, id) => this.sendStem(peer, id),
      fluff: (id) => this.inBackground(this.fluff(id)),
    });
    this.diffusion = new Diffusion({
      timers,
      random,
      isCurrent: (entry) => mempool.get(entry.txid) === entry,
      isReadyFor: canJudge,
      announce: (peer, entries) =>
        peer.send(
          'newTransactions',
          entries.map(({ txid }) => txid),
        ),
    });
    this.fetcher = new Fetcher({ ...options, timers });

    peers.handle('stemTransaction', (peer, bytes) =>
      judgeFrom(peer, bytes, (tx, sender) => this.receiveStem(peer, tx, sender)),
    );
    peers.handle('newTransactions', (peer, txids) => this.fetcher.noteAnnounced(peer, txids));
    peers.serve('getTransactions', (peer, txids) => fitAnswer(this.publicBytes(peer, txids)));
    this.stopListening = [
      peers.onJoin.add((peer) => this.welcome(peer)),
      peers.onLeave.add((peer) => this.parts.forEach((part) => part.removePeer(peer))),
      chain.onTipChange.add((change) => this.fetcher.noteTip(change)),
      mempool.onAdded.add((entry) => this.diffusion.add(entry)),
      mempool.onStemEnded.add(({ id }) => this.dandelion.forget(id)),
    ];
    for (const entry of mempool.entries) this.diffusion.add(entry);
    for (const id of mempool.stemIds) this.dandelion.hold(id);
  }

  /** One of our own. Resolves once it is on disk, and throws as `Mempool.add` does. */
  async submit(tx: ParsedTransaction, sender?: Sender): Promise<void> {
    const { mempool, peers } = this.options;
    const id = toHex(tx.txid);
    if ((await mempool.addStem(tx, sender)) === 'known' || !this.isInStem(id)) return;
    if (peers.able.length === 0) await this.fluff(id);
    else this.dandelion.originate(id);
  }

  close(): void {
    this.isClosed = true;
    for (const stop of this.stopListening) stop();
    for (const part of this.parts) part.close();
  }

  private get parts(): Pick<Fetcher, 'addPeer' | 'removePeer' | 'close'>[] {
    return [this.dandelion, this.diffusion, this.fetcher];
  }

  /** To ask after every wait: meanwhile it may have been mined or turned public, or the node may have stopped. */
  private isInStem(id: string): boolean {
    return !this.isClosed && this.options.mempool.getStem(id) !== undefined;
  }

  private welcome(peer: Peer): void {
    const { mempool, peers } = this.options;
    // It may still have payments for us, but it could mine or pass on none of ours.
    if (peer.isTooOld) return this.fetcher.addPeer(peer);
    for (const part of this.parts) part.addPeer(peer);
    if (peers.able.length > 1) return;
    // To announce what nobody else has would name us as its sender, so it goes back into stem before the peer can ask.
    for (const entry of mempool.entries.filter(({ isUnheard }) => isUnheard)) {
      this.inBackground(mempool.move(entry, 'stem'));
      if (this.isInStem(entry.id)) this.dandelion.originate(entry.id);
    }
  }

  private async receiveStem(peer: Peer, tx: ParsedTransaction, sender: Sender): Promise<void> {
    const id = toHex(tx.txid);
    await this.options.mempool.addStem(tx, sender);
    if (this.isInStem(id)) this.dandelion.receive(id, peer);
  }

  private canTake(peer: Peer, id: string): boolean {
    const { mempool, chain } = this.options;
    const entry = mempool.getStem(id);
    return entry !== undefined && canJudge(peer, entry) && peer.claim.height + MAX_STEM_PEER_LAG >= chain.height;
  }

  private sendStem(peer: Peer, id: string): boolean {
    const { mempool } = this.options;
    const entry = mempool.getStem(id);
    const bytes = entry && mempool.bytesOf(entry);
    return bytes !== undefined && peer.send('stemTransaction', bytes);
  }

  private async fluff(id: string): Promise<void> {
    const { mempool, peers } = this.options;
    const entry = mempool.getStem(id);
    if (entry) await mempool.move(entry, peers.able.length === 0 ? 'unheard' : 'public');
  }

  /** A pool with no room is no failure. */
  private inBackground(move: Promise<void>): void {
    move.catch((error: unknown) => error instanceof RuleError || this.options.peers.report(error));
  }

  private *publicBytes(peer: Peer, txids: readonly Uint8Array[]): Generator<Uint8Array> {
    const { mempool } = this.options;
    for (const txid of txids) {
      const entry = mempool.get(txid);
      const bytes = entry && peer.reads(entry.form.version) && mempool.bytesOf(entry);
      if (bytes) yield bytes;
    }
  }
}
