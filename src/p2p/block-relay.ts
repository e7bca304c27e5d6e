// New blocks travel as a header and txids, and a node asks only for the transfers that it lacks.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Chain, TipChange } from '../chain/chain.js';
import { checkHeader } from '../consensus/header-rules.js';
import { transfersOf } from '../consensus/totals.js';
import { blake3 } from '../crypto/hash.js';
import type { Mempool } from '../mempool/mempool.js';
import { decodingBlock, joinBlock, merkleRoot } from '../protocol/block.js';
import { MAX_BLOCK_BYTES } from '../protocol/constants.js';
import { headerHash } from '../protocol/header.js';
import { isWholeBlock } from '../protocol/kernel-block.js';
import { demand, RuleError } from '../protocol/rule-error.js';
import { equalBytes, toHex } from '../support/bytes.js';
import { type Clock, unixSeconds } from '../support/clock.js';
import { inSlices } from '../support/time-slices.js';
import { blameForBlock, isProvableBlockFault, PeerFault } from './faults.js';
import { entriesOf } from './features.js';
import { ownFeatures } from './handshake.js';
import type { Claim, NoticeOf } from './messages.js';
import { claimFor, neededVersion, OLDEST_VERSION } from './old-peers.js';
import type { Peer } from './peer.js';
import type { PeerSet } from './peer-set.js';
import { emptyClaim, hasPruned, wouldAskInVain } from './pruned-peers.js';
import type { Sync } from './sync/sync.js';

/** How long one peer has a new block to itself, before another that announced it is asked as well. */
const HEAD_START_MS = 2000;
const TIP_NOTICE_MS = 250;
/** A receiver may skip any notice, so a peer that is behind hears of our tip again. */
const TIP_REMINDER_MS = 5000;

type NewBlock = NoticeOf<'newBlock'>;

export interface BlockRelayOptions {
  peers: PeerSet;
  chain: Chain;
  mempool: Mempool;
  sync: Sync;
  clock: Clock;
}

export class BlockRelay {
  private readonly underWay = new Map<string, Promise<unknown>>();
  /** Peers that have yet to hear of our tip. */
  private readonly owedTip = new Set<Peer>();
  /** The promise of whole blocks that each peer was last told after its hello. */
  private readonly promised = new WeakMap<Peer, number>();
  private tipTimer: NodeJS.Timeout | undefined;
  readonly close: () => void;

  constructor(private readonly options: BlockRelayOptions) {
    const { peers, chain, sync } = options;
    peers.handle('tip', (peer, claim) => sync.noteClaim(peer, claim));
    peers.handle('newBlock', (peer, announced) => this.receive(peer, announced));
    peers.onJoin.add((peer) => {
      // Our hello was worded for the oldest reader, and the tip may have moved since.
      if (neededVersion(chain) > OLDEST_VERSION || hasPruned(chain)) peer.send('tip', this.claimTo(peer));
      this.oweTip(peer);
    });
    const stopListening = chain.onTipChange.add((change) => this.announce(change));
    const reminder = setInterval(() => {
      for (const peer of peers.all) if (peer.claim.work < this.claimTo(peer).work) this.oweTip(peer);
    }, TIP_REMINDER_MS).unref();
    this.close = () => {
      stopListening();
      clearInterval(reminder);
      clearTimeout(this.tipTimer);
    };
  }

  private announce({ previous, tip, block }: TipChange): void {
    if (tip.work < previous.work) {
      // A peer keeps the most work that we have claimed, and only a new hello takes that back.
      for (const peer of this.options.peers.all) peer.drop('our chain has less work than it was told');
      return;
    }
    const announced: NewBlock | undefined = isWholeBlock(block)
      ? {
          work: tip.work,
          header: block.header,
          coinbase: block.transactions[0].bytes,
          txids: transfersOf(block).map(({ txid }) => txid),
        }
      : undefined;
    const { chain } = this.options;
    const isNews = this.options.sync.targetHeight <= block.header.height;
    for (const peer of this.options.peers.all) {
      const lacksIt = isNews && !peer.isTooOld && peer.claim.work < tip.work && !wouldAskInVain(chain, peer);
      if (!(announced && lacksIt && peer.send('newBlock', announced))) this.oweTip(peer);
    }
  }

  private claimTo(peer: Peer): Claim {
    const { chain } = this.options;
    return wouldAskInVain(chain, peer) ? emptyClaim(chain) : claimFor(chain, peer.features.transactionVersion);
  }

  /** False if it must be tried again. A tip goes only after the promise that holds for it. */
  private tellTip(peer: Peer): boolean {
    const features = ownFeatures(this.options.chain);
    if (features.wholeBlocks !== (this.promised.get(peer) ?? 0)) {
      if (!peer.send('features', entriesOf(features))) return false;
      this.promised.set(peer, features.wholeBlocks);
    }
    return peer.send('tip', this.claimTo(peer));
  }

  private oweTip(peer: Peer): void {
    this.owedTip.add(peer);
    this.tipTimer ??= setTimeout(() => {
      const owed = [...this.owedTip];
      this.owedTip.clear();
      this.tipTimer = undefined;
      for (const next of owed) if (!this.tellTip(next) && next.isConnected) this.oweTip(next);
    }, TIP_NOTICE_MS).unref();
  }

  /** Whatever cannot be settled here, such as a block that is not on our tip, is left to sync as a claim. */
  private async receive(peer: Peer, announced: NewBlock): Promise<void> {
    const { header, work } = announced;
    const hash = headerHash(header);
    const id = toHex(hash);
    try {
      const earlier = this.underWay.get(id);
      if (earlier) await Promise.race([earlier, sleep(HEAD_START_MS, undefined, { ref: false })]);
      if (!peer.isConnected || !equalBytes(header.prevHash, this.options.chain.tip.hash)) return;
      const attempt = this.complete(peer, announced, hash);
      this.underWay.set(
        id,
        attempt.catch(() => undefined).finally(() => this.underWay.delete(id)),
      );
      await attempt;
    } catch (error) {
      if (isProvableBlockFault(error)) {
        this.options.sync.lag.noteRefused(peer, error);
        blameForBlock(peer, this.options.chain, 'an invalid block', error);
      } else if (!(error instanceof RuleError)) throw error;
    } finally {
      this.options.sync.noteClaim(peer, { hash, height: header.height, work }, header.prevHash);
    }
  }

  private async complete(peer: Peer, { header, coinbase, txids }: NewBlock, hash: Uint8Array): Promise<void> {
    const { chain, clock } = this.options;
    const known = chain.knownFault(hash);
    if (known) throw known;
    checkHeader({ header, hash }, chain.tipState, chain.params, unixSeconds(clock));
    const root = merkleRoot([blake3(coinbase), ...txids]);
    demand(equalBytes(root, header.txRoot), 'tx-root', 'the txids are not those that the header names');
    await chain.work.check({ header, hash });
    if (!peer.isConnected) return;

    const transfers = this.fromMempool(txids);
    const indices = [...transfers.keys()].filter((index) => !transfers[index]);
    if (indices.length > 0) {
      const answer = await peer.request('getBlockTransfers', { hash, indices });
      if (answer.length !== indices.length) throw new PeerFault('it withholds its transfers');
      indices.forEach((index, i) => (transfers[index] = answer[i]));
    }
    const whole = joinBlock(header, [coinbase, ...transfers.filter((bytes) => !!bytes)]);
    await chain.submit(await inSlices(decodingBlock(whole)));
  }

  /** The mempool shows no stem, so one counts as lacking: not to ask for it would show that we have it. */
  private fromMempool(txids: readonly Uint8Array[]): (Uint8Array | undefined)[] {
    const { mempool } = this.options;
    const entries = txids.map((txid) => mempool.get(txid));
    const size = entries.reduce((sum, entry) => sum + (entry?.size ?? 0), 0);
    demand(size <= MAX_BLOCK_BYTES, 'block-size', 'its transfers are too large for a block');
    return entries.map((entry) => {
      const bytes = entry && mempool.bytesOf(entry);
      // Bytes that our own disk has damaged would get the peer banned.
      return bytes && equalBytes(blake3(bytes), entry.txid) ? bytes : undefined;
    });
  }
}
