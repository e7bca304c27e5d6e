// What the `stratum bans` commands share.
import type { Ban, BanFile } from '../../src/mining/stratum/ban-file.js';
import { banlistPath } from '../../src/mining/stratum/settings.js';
import { plural, printable } from '../../src/support/text.js';
import { resolvePath } from '../command.js';
import { pathFlag } from '../flags.js';
import { table } from '../terminal/output.js';

export const banFileFlags = {
  file: pathFlag({ description: 'The ban list: COINCYNC_STRATUM_BANLIST_PATH, or else ./stratum_bans.json' }),
};

export async function openBanFile(flags: { file?: string | undefined }): Promise<BanFile> {
  const { BanFile } = await import('../../src/mining/stratum/ban-file.js');
  return new BanFile(flags.file ?? banlistPath(process.env, resolvePath));
}

export function bansText(bans: readonly (Ban & { expired: boolean })[], path: string): string {
  if (bans.length === 0) return `There are no bans in ${path}.`;
  const rows = bans.map(({ ip, until, expired, reason }) => [
    ip,
    new Date(1000 * until).toISOString().replace('.000', ''),
    expired ? 'expired' : 'in force',
    printable(reason),
  ]);
  return table(['Address', 'Until', 'State', 'Reason'], rows);
}

export function removalText({ removed, remaining }: { removed: number; remaining: number }, path: string): string {
  return `Removed ${plural(removed, 'ban')} from ${path}, leaving ${remaining}.`;
}
