// The ban list on disk, which the server and `stratum bans` both change.
import { z } from 'zod';
import { type Clock, unixSeconds } from '../../support/clock.js';
import { UsageError } from '../../support/errors.js';
import { acquireLock } from '../../support/lock.js';
import { sourceOf } from '../../support/ip-address.js';
import { quoted } from '../../support/text.js';
import { listOf, VersionedJsonFile } from '../../support/versioned-json.js';

export const MAX_BANS = 10_000;
const LAST_DATE_SECONDS = 8.64e12;

export function parseSource(typed: string): string {
  const source = sourceOf(typed);
  if (source === undefined) throw new UsageError(`${quoted(typed)} is not an IP address, such as 203.0.113.10.`);
  return source;
}

const ban = z.object({
  ip: z.string().refine((ip) => sourceOf(ip) !== undefined),
  /** Unix seconds. */
  until: z.int().nonnegative().max(LAST_DATE_SECONDS),
  reason: z.string().max(100),
});
const schema = z.object({ bans: listOf(ban).max(MAX_BANS) });

export type Ban = z.output<typeof ban>;

export const isExpired = ({ until }: Ban, clock: Clock): boolean => until <= unixSeconds(clock);

export class BanFile {
  private readonly file: VersionedJsonFile<typeof schema>;

  constructor(readonly path: string) {
    const remedy = 'Mend it, or delete it to lift every ban.';
    this.file = new VersionedJsonFile(path, { what: 'Stratum ban list', version: 1, schema, maxBytes: 4e6, remedy });
  }

  async read(): Promise<Ban[]> {
    return ((await this.file.read())?.bans ?? []).map((entry) => ({ ...entry, ip: parseSource(entry.ip) }));
  }

  /** Under a lock, so that no other process's change is lost. */
  async change(edit: (bans: Ban[]) => Ban[]): Promise<{ before: Ban[]; after: Ban[] }> {
    const lock = await acquireLock(this.path, (holder) => `${this.path} is being changed by ${holder}. Try again.`);
    try {
      const before = await this.read();
      const after = edit(before);
      await this.file.write({ bans: after });
      return { before, after };
    } finally {
      await lock.release();
    }
  }

  async remove(isMeant: (ban: Ban) => boolean): Promise<{ removed: number; remaining: number }> {
    const bans = await this.read();
    if (!bans.some(isMeant)) return { removed: 0, remaining: bans.length };
    const { before, after } = await this.change((all) => all.filter((entry) => !isMeant(entry)));
    return { removed: before.length - after.length, remaining: after.length };
  }
}
