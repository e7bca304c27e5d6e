import { setTimeout as sleep } from 'node:timers/promises';
import { voteText } from '../../api/chain-text.js';
import type { NodeClient } from '../../api/node-client.js';
import { warningsOf } from '../../api/node-warnings.js';
import type { CallOptions } from '../../api/rpc-client.js';
import { RPC_ERROR, RpcError, UnreachableError } from '../../api/rpc-error.js';
import { WarningLog } from '../../api/warning-log.js';
import { decodeAddress } from '../../protocol/address.js';
import { POW_KEY_BLOCKS } from '../../protocol/constants.js';
import { powKey } from '../../protocol/pow.js';
import { equalBytes } from '../../support/bytes.js';
import { CoinCyncError, messageOf } from '../../support/errors.js';
import type { Logger } from '../../support/logger.js';
import { printable } from '../../support/text.js';
import { FoundBlocks } from './found-blocks.js';
import { type FoundBlock, type JobSink, type JobSource, RISK_TO_BLOCKS } from '../job.js';
import { checkTemplate, type SolvedBlock, type Template, withNonce } from '../template.js';
import { VoteLog } from '../vote-log.js';

const RETRY_MS = 500;
const SYNC_CHECK_SECONDS = 2;
const REFRESH_MS = 10_000;
const CALL_TIMEOUT_MS = 20_000;
/** How long a stop waits for the verdict on a block that is on its way. */
const SUBMIT_GRACE_MS = 2000;
const MAX_REFUSALS_IN_A_ROW = 5;

export interface NodeSourceOptions {
  client: NodeClient;
  /** Where the blocks pay. */
  address: string;
  signalBits?: number;
  /** Gives up on a node that has not answered once in this time. By default it waits for ever. */
  firstContactMs?: number | undefined;
  logger: Logger;
}

type Solution = SolvedBlock & { reward: bigint };

/** A node that is starting or stopping may answer with an internal error. */
function isPassing(error: unknown): boolean {
  return error instanceof UnreachableError || (error instanceof RpcError && error.code === RPC_ERROR.internal);
}

/** Solo mining: jobs are a node's block templates, and solutions go back to it as blocks, one at a time. */
export class NodeSource implements JobSource {
  private readonly client: NodeClient;
  private readonly address: string;
  private readonly signalBits: number;
  private readonly foundBlocks: FoundBlocks;
  private readonly warningLog: WarningLog;
  private readonly voteLog: VoteLog;
  /** Kept until the node gives a verdict, so that a restart of the node loses no block. */
  private solution: Solution | undefined;
  private round = new AbortController();
  private verdicts = 0;
  private refusalsInARow = 0;
  private hasReachedNode = false;

  /** Throws if the address is not one of the client's network. */
  constructor(private readonly options: NodeSourceOptions) {
    decodeAddress(options.address, options.client.network);
    this.client = options.client;
    this.foundBlocks = new FoundBlocks(options.client);
    this.warningLog = new WarningLog(options.logger, options.client.network, RISK_TO_BLOCKS);
    this.address = options.address.trim();
    this.signalBits = options.signalBits ?? 0;
    this.voteLog = new VoteLog(options.logger, this.signalBits);
  }

  async run(sink: JobSink, signal: AbortSignal): Promise<void> {
    const giveUpAt = performance.now() + (this.options.firstContactMs ?? Infinity);
    const submitting = new AbortController();
    const stop = (): void => {
      this.round.abort();
      setTimeout(() => submitting.abort(), SUBMIT_GRACE_MS).unref();
    };
    signal.addEventListener('abort', stop);
    try {
      while (!signal.aborted) {
        const { signal: roundSignal } = (this.round = new AbortController());
        try {
          if (this.solution) await this.submit(this.solution, sink, submitting.signal);
          else await this.mineOneTemplate(sink, roundSignal);
        } catch (error) {
          if (roundSignal.aborted) continue;
          if (!isPassing(error) || (!this.hasReachedNode && performance.now() > giveUpAt)) throw error;
          sink.wait(messageOf(error));
          await sleep(RETRY_MS);
        }
      }
    } finally {
      signal.removeEventListener('abort', stop);
    }
    if (this.solution) {
      this.options.logger.warn(`Stopped before the node confirmed the block found at height ${this.solution.height}.`, {
        event: 'miner.block_unconfirmed',
        height: this.solution.height,
      });
    }
  }

  /** Returns when the template is outdated. A solution ends the round by aborting its signal. */
  private async mineOneTemplate(sink: JobSink, signal: AbortSignal): Promise<void> {
    const call = { signal, timeoutMs: CALL_TIMEOUT_MS };
    if (!(await this.isSynced(sink, call))) {
      sink.wait('The node is still syncing, and a block on an old tip would be lost.');
      return sleep(RETRY_MS, undefined, { signal });
    }
    const order = { address: this.address, signal_bits: this.signalBits };
    const template = await this.client.call('get_block_template', order, call);
    await this.foundBlocks.check(template.prev_hash, sink, call);
    signal.throwIfAborted();
    this.offer(template, sink);
    if (this.signalBits !== 0) await this.tally(template.height - 1, sink, call);

    const refreshAt = performance.now() + REFRESH_MS;
    const watch = { known_hash: template.prev_hash, timeout_secs: SYNC_CHECK_SECONDS };
    do {
      const { tip_hash } = await this.client.call('wait_for_tip', watch, call);
      if (!equalBytes(tip_hash, template.prev_hash)) return;
    } while (performance.now() < refreshAt && (await this.isSynced(sink, call)));
  }

  private async isSynced(sink: JobSink, call: CallOptions): Promise<boolean> {
    const info = await this.client.call('get_info', {}, call);
    this.hasReachedNode = true;
    const warnings = warningsOf(info);
    sink.warned?.(warnings);
    // The wait has a line of its own.
    if (info.synced) this.warningLog.update(warnings);
    return info.synced;
  }

  private async tally(height: number, sink: JobSink, call: CallOptions): Promise<void> {
    const votes = await this.client.call('get_cips', {}, call);
    this.voteLog.update(votes, votes.height ?? height);
    const ours = votes.cips.filter(({ bit }) => this.signalBits & (1 << bit));
    sink.tallied?.(ours.map((cip) => ({ cip: printable(cip.id), standing: voteText(cip, votes) })));
  }

  private offer(template: Template, sink: JobSink): void {
    const block = checkTemplate(template, this.client.network, this.signalBits);
    const { height, difficulty, seed_hash: key, blob: input, target, reward } = template;
    const verdictsBefore = this.verdicts;
    sink.work({
      height,
      difficulty,
      key,
      nextKey: powKey(this.client.network, height + POW_KEY_BLOCKS),
      input,
      target,
      endsWhenSolved: true,
      submit: ({ nonce }) => {
        // Another thread has solved this height already.
        if (this.solution || this.verdicts !== verdictsBefore) return;
        this.solution = { ...withNonce(block, BigInt(nonce)), reward };
        sink.wait();
        this.round.abort();
      },
    });
  }

  private async submit(solution: Solution, sink: JobSink, signal: AbortSignal): Promise<void> {
    const { height, hash, reward } = solution;
    const outcome = await this.verdictOn(solution, signal);
    this.solution = undefined;
    this.verdicts++;
    const block = { outcome, height, hash, reward };
    if (outcome === 'accepted') this.foundBlocks.add(block);
    sink.found(block);
    this.refusalsInARow = outcome === 'refused' ? this.refusalsInARow + 1 : 0;
    if (this.refusalsInARow === MAX_REFUSALS_IN_A_ROW) {
      throw new CoinCyncError(
        `The node refused ${MAX_REFUSALS_IN_A_ROW} blocks in a row. Check that it and the miner are of one version, ` +
          "and that this machine's memory is sound.",
      );
    }
  }

  private async verdictOn({ bytes, height, hash }: Solution, signal: AbortSignal): Promise<FoundBlock['outcome']> {
    try {
      const { status } = await this.client.call('submit_block', { block_hex: bytes }, { signal });
      if (status !== 'duplicate') return status === 'main' ? 'accepted' : 'stale';
    } catch (error) {
      if (!(error instanceof RpcError) || error.code !== RPC_ERROR.blockRefused) throw error;
      this.options.logger.error(`The node refused the block found at height ${height}: ${error.message}`, {
        event: 'miner.block_refused',
        height,
        rule: error.rule,
      });
      return 'refused';
    }
    // An earlier try arrived, and its answer was lost.
    const [onChain] = (await this.client.call('get_block_hashes', { heights: [height] }, { signal })).hashes;
    return onChain && equalBytes(onChain, hash) ? 'accepted' : 'stale';
  }
}
