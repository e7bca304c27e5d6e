// Whether a scan file has the blocks that a wallet needs, and what to write if it does not.
import { unixSeconds } from '../../support/clock.js';
import { CoinCyncError } from '../../support/errors.js';
import { formatCount, formatDuration } from '../../support/text.js';
import type { Checks } from '../checking/checks.js';
import { tipOf } from '../checking/header-walk.js';
import type { CheckingWallet } from '../checking/node-tip.js';
import { bestChainOf } from '../checking/survey.js';
import type { FileReach } from '../node-link.js';
import { blurredStart } from '../scanning/checkpoints.js';
import type { Doubt } from '../scanning/doubts.js';

/** A reorganisation takes back some blocks, and the 61 headers before those set the next target. */
const SPARE_BLOCKS = 256;

/** Where a file is to start, for a wallet that needs this block next. */
export const startBefore = (height: number): number => Math.max(1, height - SPARE_BLOCKS);

export const commandToWrite = (from: number, withAllHeaders = false): string =>
  `"coincync wallet scan-file --from ${from}${withAllHeaders && from > 1 ? ' --all-headers' : ''} --out <file>"`;

export class LateScanFileError extends CoinCyncError {
  override name = 'LateScanFileError';

  constructor(lack: string, command: string) {
    super(`The scan file starts too late: ${lack}. Have one written with ${command}.`);
  }
}

export function lateFor({ firstBlock }: FileReach, height: number, withAllHeaders = false): LateScanFileError {
  const lack = `its first block is ${formatCount(firstBlock)}, and the wallet needs block ${formatCount(height)}`;
  return new LateScanFileError(lack, commandToWrite(startBefore(height), withAllHeaders));
}

/** Before a scan. What the scan itself turns up, such as a deep reorganisation, can still call for an earlier start. */
export function demandReach(wallet: CheckingWallet, reach: FileReach, height = wallet.state.height): void {
  const { restoreHeight, checkpoints } = wallet.state;
  const nextHeader = tipOf(bestChainOf(wallet)).height + 1;
  const needsAllHeaders = nextHeader <= height;
  const command = commandToWrite(startBefore(height + 1), needsAllHeaders);
  if (reach.lastBlock < height) {
    const standing =
      checkpoints.length > 0 && height >= restoreHeight
        ? `has scanned to ${formatCount(height)}`
        : `starts at ${formatCount(restoreHeight)}`;
    throw new CoinCyncError(
      `The scan file ends at block ${formatCount(reach.lastBlock)}, and the wallet ${standing}. ` +
        `Use a newer file, or have one written with ${command}.`,
    );
  }
  if (reach.firstBlock > height + 1) throw lateFor(reach, height + 1, needsAllHeaders);
  if (reach.firstHeader > nextHeader) {
    throw new LateScanFileError('the wallet has yet to check the headers before its first block', command);
  }
}

/** Before a rescan takes anything back. It may go as far as the restore height, or move that down to cover `start`. */
export function demandReachForRescan(wallet: CheckingWallet, reach: FileReach, start: number): void {
  const { height, restoreHeight } = wallet.state;
  demandReach(wallet, reach, start < restoreHeight ? blurredStart(start, Math.max(height, start)) : restoreHeight - 1);
}

/** An old tip is to be expected of a file, so it is no sign of a bad node. It does leave the balance in doubt. */
export function withAgeAsDoubt(wallet: CheckingWallet, checks: Checks): { checks: Checks; doubts: Doubt[] } {
  const warnings = checks.warnings.filter(({ code }) => code !== 'old-tip');
  if (warnings.length === checks.warnings.length) return { checks, doubts: [] };
  const age = formatDuration(unixSeconds(wallet.clock) - bestChainOf(wallet).timestamp);
  const message = `The scan file's newest block is ${age} old, so the wallet knows of no payment or spend since then.`;
  return { checks: { ...checks, warnings }, doubts: [{ code: 'old-scan-file', message }] };
}
