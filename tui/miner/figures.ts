// The miner's figures in words. The plain lines use them too, so this loads no Ink.
import { mayBeBehind } from '../../src/api/node-warnings.js';
import { RISK_TO_BLOCKS } from '../../src/mining/job.js';
import type { MinerSnapshot } from '../../src/mining/miner/miner.js';
import { formatCount, formatDuration, plural, printable } from '../../src/support/text.js';
import type { MinerView, Purpose } from './view.js';

const SHOWN_OF_ADDRESS = { start: 12, end: 8 };

export function formatHashrate(hashrate: number): string {
  return `${hashrate < 100 ? hashrate.toFixed(1) : formatCount(Math.round(hashrate))} H/s`;
}

/** A window that has not passed yet has a dash. */
export function describeLongerRates({ hashrate60s, hashrate15m }: MinerSnapshot, separator: string): string {
  const shown = (rate: number | undefined): string => (rate === undefined ? '–' : formatHashrate(rate));
  return [`60 s ${shown(hashrate60s)}`, `15 min ${shown(hashrate15m)}`].join(separator);
}

export function describeRates(miner: MinerSnapshot, separator: string): string {
  return `10 s ${formatHashrate(miner.hashrate)}${separator}${describeLongerRates(miner, separator)}`;
}

export function describePayee({ payee, rig }: Purpose): string {
  const short = `${payee.slice(0, SHOWN_OF_ADDRESS.start)}…${payee.slice(-SHOWN_OF_ADDRESS.end)}`;
  return rig === '' ? short : `${short} (${rig})`;
}

export function describeVote({ isPool, signals }: Purpose, { pool }: MinerSnapshot): string {
  if (!isPool) return signals.length > 0 ? `voting for ${signals.join(', ')}` : 'no vote';
  if (!pool?.votes) return 'the pool decides the vote';
  return pool.votes.length > 0 ? `the pool votes for ${pool.votes.join(', ')}` : 'the pool casts no vote';
}

export function describeShares({ accepted, stale, refused }: MinerSnapshot['shares']): string {
  return `${formatCount(accepted)} accepted, ${formatCount(stale)} stale, ${formatCount(refused)} refused`;
}

export function expectedTime(difficulty: bigint | undefined, hashrate: number): string {
  if (difficulty === undefined || hashrate <= 0) return '–';
  return `about every ${formatDuration(Math.max(1, Number(difficulty) / hashrate))}`;
}

/** What is slowing the miner and how to mend it, the costliest first. Each line fits 78 columns. */
export function advice({ miner, setting }: MinerView): string[] {
  if (miner.state !== 'mining' || miner.datasetProgress !== undefined) return [];
  const lines: string[] = [];
  if (miner.mode === 'light') {
    const fix = setting.wantedMode === 'light' ? 'use --mode fast (needs 2.5 GiB)' : 'free 2.5 GiB of memory';
    lines.push(`Light mode is several times slower: ${fix}.`);
  }
  if (!miner.isEngineNative) {
    lines.push('WebAssembly is several times slower: "coincync ops doctor" has the fix.');
  } else if (miner.pages === 'small' && setting.platform === 'linux') {
    lines.push('Huge pages are faster. Allow them, then start the miner again:');
    lines.push('  echo madvise | sudo tee /sys/kernel/mm/transparent_hugepage/enabled');
  }
  if (miner.nextDataset === 'no room') lines.push('The rate drops every 64 blocks: keep 3.3 GiB more memory free.');
  if (miner.threads > setting.cores)
    lines.push(`More threads than ${plural(setting.cores, 'core')} add no speed: press -.`);
  return lines;
}

export function warningsText({ warnings }: Pick<MinerSnapshot, 'warnings'>): string {
  const messages = warnings.map(({ message }) => printable(message));
  return [...messages, ...(warnings.some(mayBeBehind) ? [RISK_TO_BLOCKS] : [])].join(' ');
}
