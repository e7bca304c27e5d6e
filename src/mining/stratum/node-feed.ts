// The server's dealings with the node: templates in, found blocks out.
import { setTimeout as sleep } from 'node:timers/promises';
import { COINBASE_CIPS } from '../../api/methods/mining.js';
import type { NodeClient } from '../../api/node-client.js';
import type { NodeResult } from '../../api/node-methods.js';
import { warningsOf } from '../../api/node-warnings.js';
import { RPC_ERROR, RpcError } from '../../api/rpc-error.js';
import { WarningLog } from '../../api/warning-log.js';
import { encodeAddress } from '../../protocol/address.js';
import { deriveAddress, deriveEpochKeys } from '../../protocol/keys.js';
import { equalBytes } from '../../support/bytes.js';
import { CoinCyncError, messageOf } from '../../support/errors.js';
import type { Logger } from '../../support/logger.js';
import type { Random } from '../../support/random.js';
import { RISK_TO_BLOCKS } from '../job.js';
import { checkTemplate, type SolvedBlock } from '../template.js';
import { VoteLog } from '../vote-log.js';
import { type Parent, Round } from './round.js';

const RETRY_MS = 500;
const SYNC_CHECK_SECONDS = 2;
/** For new transactions and a fresh timestamp. */
const REFRESH_MS = 20_000;
const CALL_TIMEOUT_MS = 20_000;
const DELIVERY_GRACE_MS = 2000;

export interface FeedOptions {
  client: NodeClient;
  signalBits: number;
  random: Random;
  logger: Logger;
  onRound: (round: Round) => void;
  /** The rounds have stopped. */
  onPause: () => void;
}

export class NodeFeed {
  /** Undefined while the node is syncing or away. */
  round: Round | undefined;
  /** The last tip that was mined on. It outlasts the node's absence, so a block found meanwhile counts. */
  parent: Parent | undefined;
  private lastRoundAt = performance.now();
  private trouble: string | undefined;
  /** The node wants an address for its template. No job pays this one: each gets a coinbase of its own. */
  private readonly placeholder: string;
  private readonly warningLog: WarningLog;
  private readonly voteLog: VoteLog;
  private readonly following = new AbortController();
  private readonly delivering = new AbortController();
  private readonly tasks = new Set<Promise<unknown>>();

  constructor(private readonly options: FeedOptions) {
    const { network } = options.client;
    this.warningLog = new WarningLog(options.logger, network, RISK_TO_BLOCKS);
    this.voteLog = new VoteLog(options.logger, options.signalBits);
    this.placeholder = encodeAddress(deriveAddress(deriveEpochKeys(options.random(64), network, 0), 0), network);
  }

  get msWithoutWork(): number {
    return this.round ? 0 : performance.now() - this.lastRoundAt;
  }

  /** Resolves after the first try for a template, whatever came of it. */
  start(): Promise<void> {
    return new Promise((resolve) => void this.track(this.follow(resolve)));
  }

  /** Tries until the node gives a verdict. True if the block is in its main chain. */
  deliver(block: SolvedBlock, parent: Parent): Promise<boolean> {
    return this.track(this.submit(block, parent));
  }

  async close(): Promise<void> {
    this.following.abort();
    const timer = setTimeout(() => this.delivering.abort(), DELIVERY_GRACE_MS);
    await Promise.all(this.tasks);
    clearTimeout(timer);
    this.delivering.abort();
  }

  private track<T>(task: Promise<T>): Promise<T> {
    this.tasks.add(task);
    return task.finally(() => this.tasks.delete(task));
  }

  private async follow(onTried: () => void): Promise<void> {
    const { signal } = this.following;
    while (!signal.aborted) {
      try {
        const round = await this.fetchRound();
        onTried();
        await this.untilOutdated(round);
      } catch (error) {
        if (!signal.aborted) this.pause(messageOf(error));
        onTried();
        await sleep(RETRY_MS, undefined, { signal }).catch(() => undefined);
      }
    }
  }

  private pause(trouble: string): void {
    if (this.round) {
      this.lastRoundAt = performance.now();
      this.options.onPause();
    }
    this.round = undefined;
    if (trouble !== this.trouble)
      this.options.logger.warn(`No jobs for now. ${trouble}`, { event: 'stratum.jobs_paused' });
    this.trouble = trouble;
  }

  private get call(): { signal: AbortSignal; timeoutMs: number } {
    return { signal: this.following.signal, timeoutMs: CALL_TIMEOUT_MS };
  }

  private async requireSynced(): Promise<NodeResult<'get_info'>> {
    const info = await this.options.client.call('get_info', {}, this.call);
    if (info.synced) {
      this.warningLog.update(warningsOf(info));
      return info;
    }
    if (this.parent && !equalBytes(this.parent.hash, info.tip_hash)) this.parent = undefined;
    throw new CoinCyncError('The node is still syncing, and a block on an old tip would be lost.');
  }

  private async fetchRound(): Promise<Round> {
    const { client, signalBits, random, logger, onRound } = this.options;
    const info = await this.requireSynced();
    // If the tip is the same after our block was delivered, the node has lost that block, and the height is open again.
    const open = this.parent?.child === 'delivered' ? undefined : this.parent;
    const order = { address: this.placeholder, signal_bits: signalBits, for_stratum: true };
    // A node from before these proposals gives no `transaction_version`, and would refuse this parameter.
    const ability = info.transaction_version === undefined ? {} : { supported_cips: [...COINBASE_CIPS] };
    const template = await client.call('get_block_template', { ...order, ...ability }, this.call);
    const block = checkTemplate(template, client.network, signalBits);
    this.parent =
      open && equalBytes(open.hash, template.prev_hash) ? open : { hash: template.prev_hash, child: 'none' };
    if (!this.round)
      logger.info(`Giving out jobs from height ${template.height}`, {
        event: 'stratum.jobs_started',
        height: template.height,
      });
    this.trouble = undefined;
    this.round = new Round(template, block, this.parent, signalBits, random);
    onRound(this.round);
    if (signalBits !== 0) void this.track(this.tellOfVotes(info.height));
    return this.round;
  }

  /** Jobs neither wait for this nor stop when it fails: the next round asks again. */
  private async tellOfVotes(height: number): Promise<void> {
    const votes = await this.options.client.call('get_cips', {}, this.call).catch(() => undefined);
    if (votes) this.voteLog.update(votes, votes.height ?? height);
  }

  private async untilOutdated({ parent }: Round): Promise<void> {
    const refreshAt = performance.now() + REFRESH_MS;
    const watch = { known_hash: parent.hash, timeout_secs: SYNC_CHECK_SECONDS };
    while (performance.now() < refreshAt) {
      const { tip_hash } = await this.options.client.call('wait_for_tip', watch, this.call);
      if (!equalBytes(tip_hash, parent.hash)) return;
      await this.requireSynced();
    }
  }

  private async submit(block: SolvedBlock, parent: Parent): Promise<boolean> {
    const { logger } = this.options;
    const { signal } = this.delivering;
    const { height } = block;
    for (let tries = 1; !signal.aborted; tries++) {
      try {
        const isMain = await this.isTaken(block, signal);
        parent.child = 'delivered';
        logger.info(`The block at height ${height} ${isMain ? 'was accepted' : 'came second to another'}`, {
          event: isMain ? 'stratum.block_accepted' : 'stratum.block_stale',
          height,
        });
        return isMain;
      } catch (error) {
        if (error instanceof RpcError && error.code === RPC_ERROR.blockRefused) {
          parent.child = 'none';
          logger.error(`The node refused the block found at height ${height}: ${error.message}`, {
            event: 'stratum.block_refused',
            height,
            rule: error.rule,
          });
          return false;
        }
        if (tries === 1)
          logger.warn(`The block at height ${height} waits for the node. ${messageOf(error)}`, {
            event: 'stratum.block_waiting',
            height,
          });
        await sleep(RETRY_MS, undefined, { signal }).catch(() => undefined);
      }
    }
    logger.warn(`Stopped before the node confirmed the block found at height ${height}.`, {
      event: 'stratum.block_unconfirmed',
      height,
    });
    return false;
  }

  private async isTaken({ bytes, height, hash }: SolvedBlock, signal: AbortSignal): Promise<boolean> {
    const { client } = this.options;
    const { status } = await client.call('submit_block', { block_hex: bytes }, { signal });
    if (status !== 'duplicate') return status === 'main';
    // An earlier try arrived, and its answer was lost.
    const [onChain] = (await client.call('get_block_hashes', { heights: [height] }, { signal })).hashes;
    return !!onChain && equalBytes(onChain, hash);
  }
}
