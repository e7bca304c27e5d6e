// The miner as lines of text.
import type { FoundBlock } from '../../src/mining/job.js';
import type { Miner, MinerSnapshot } from '../../src/mining/miner/miner.js';
import { formatCync } from '../../src/protocol/amount.js';
import { toHex } from '../../src/support/bytes.js';
import type { Logger } from '../../src/support/logger.js';
import { formatCount, formatDuration, plural } from '../../src/support/text.js';
import {
  describePayee,
  describeLongerRates,
  describeShares,
  describeVote,
  formatHashrate,
  warningsText,
} from '../../tui/miner/figures.js';
import type { Purpose } from '../../tui/miner/view.js';
import { card } from '../terminal/output.js';

const TICK_MS = 10_000;
const TICKS_BETWEEN_LINES = 6;

export const toHundredths = (value: number): number => Math.round(100 * value) / 100;

export function logBlock({ outcome, height, hash, reward }: FoundBlock, logger: Logger): void {
  if (outcome === 'accepted')
    logger.info(`BLOCK FOUND at height ${height}: ${formatCync(reward)}, ${toHex(hash)}`, {
      event: 'miner.block_accepted',
      height,
      hash: toHex(hash),
      reward,
    });
  if (outcome === 'stale')
    logger.warn(`The block found at height ${height} came second, and pays nothing.`, {
      event: 'miner.block_stale',
      height,
    });
}

export function statusLine(snapshot: MinerSnapshot, purpose: Purpose): string {
  const { state, hashrate, mode, datasetProgress, height, difficulty, blocks, shares } = snapshot;
  if (state === 'waiting') return `Still waiting. ${snapshot.waitReason}`;
  if (state !== 'mining') return 'Preparing to hash.';
  const parts = [
    `${formatHashrate(hashrate)} in ${mode} mode over 10 s (${describeLongerRates(snapshot, ', ')})`,
    `height ${height}`,
  ];
  if (difficulty !== undefined) parts.push(`difficulty ${formatCount(difficulty)}`);
  if (datasetProgress !== undefined) parts.push(`dataset ${Math.floor(100 * datasetProgress)}% built`);
  else if (hashrate > 0 && difficulty !== undefined)
    parts.push(`a block about every ${formatDuration(Math.max(1, Number(difficulty) / hashrate))}`);
  if (snapshot.shareDifficulty !== undefined) parts.push(`shares ${describeShares(shares)}`);
  if (snapshot.shareLatencyMs !== undefined) parts.push(`latency ${formatCount(snapshot.shareLatencyMs)} ms`);
  parts.push(`paying ${describePayee(purpose)}`, describeVote(purpose, snapshot));
  parts.push(...snapshot.votes.map(({ cip, standing }) => `${cip} ${standing}`));
  const line = [...parts, `${formatCount(blocks.accepted)} found`].join(', ');
  return snapshot.warnings.length > 0 ? `${line}. ${warningsText(snapshot)}` : line;
}

/** Logs a status line every minute, and more often while the rate is changing. Returns the way to stop it. */
function logStatus(snapshot: () => MinerSnapshot, purpose: Purpose, logger: Logger): () => void {
  let quietTicks = 0;
  let lastPhase = '';
  let wasChanging = false;
  const timer = setInterval(() => {
    const now = snapshot();
    const phase = `${now.state} ${now.mode}`;
    const isChanging = now.state === 'mining' && (phase !== lastPhase || now.datasetProgress !== undefined);
    // The first rate that is wholly of the new phase comes one tick after the change.
    if (isChanging || wasChanging || ++quietTicks === TICKS_BETWEEN_LINES) {
      const { state, mode, hashrate, height, blocks } = now;
      logger.info(statusLine(now, purpose), {
        event: 'miner.status',
        state,
        mode,
        hashrate: toHundredths(hashrate),
        hashrate_60s: now.hashrate60s && toHundredths(now.hashrate60s),
        hashrate_15m: now.hashrate15m && toHundredths(now.hashrate15m),
        latency_ms: now.shareLatencyMs,
        height,
        found: blocks.accepted,
      });
      quietTicks = 0;
    }
    lastPhase = phase;
    wasChanging = isChanging;
  }, TICK_MS);
  return () => clearInterval(timer);
}

export async function mineWithLines(
  miner: Miner,
  purpose: Purpose,
  logger: Logger,
  signal: AbortSignal,
): Promise<void> {
  const stopLogging = logStatus(() => miner.snapshot(), purpose, logger);
  await miner.run(signal).finally(stopLogging);
}

export function summaryOf(snapshot: MinerSnapshot, isPool: boolean): [object, string] {
  const { blocks, shares, earned, hashes, seconds, engine, mode, warnings, shareLatencyMs } = snapshot;
  const hashrate = seconds > 0 ? hashes / seconds : 0;
  const json = {
    blocks_found: blocks.accepted,
    blocks_stale: blocks.stale,
    blocks_refused: blocks.refused,
    blocks_orphaned: isPool ? null : blocks.orphaned,
    shares_accepted: shares.accepted,
    shares_stale: shares.stale,
    shares_refused: shares.refused,
    share_latency_ms: shareLatencyMs ?? null,
    earned: isPool ? null : earned,
    hashes,
    seconds: toHundredths(seconds),
    hashrate: toHundredths(hashrate),
    engine,
    mode,
    warnings,
  };
  const text = card([
    ['Found', plural(blocks.accepted, 'block')],
    blocks.stale > 0 && ['Came second', plural(blocks.stale, 'block')],
    blocks.refused > 0 && ['Refused', plural(blocks.refused, 'block')],
    blocks.orphaned > 0 && ['Orphaned', plural(blocks.orphaned, 'block')],
    isPool ? ['Shares', describeShares(shares)] : ['Earned', formatCync(earned)],
    shareLatencyMs !== undefined && ['Latency', `${formatCount(shareLatencyMs)} ms`],
    ['Hashes', `${formatCount(hashes)} in ${formatDuration(seconds)}, ${formatHashrate(hashrate)} on average`],
    warnings.length > 0 && ['Warning', warningsText(snapshot)],
  ]);
  return [json, text];
}
