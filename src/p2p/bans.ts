// Who is kept out, and until when. It survives a restart.
import { join } from 'node:path';
import { z } from 'zod';
import { type Clock, steadied, unixSeconds } from '../support/clock.js';
import { isLoopback } from '../support/endpoint.js';
import { UsageError } from '../support/errors.js';
import { sourceOf } from '../support/ip-address.js';
import { orSetAside } from '../support/files.js';
import { type Logger, silentLogger } from '../support/logger.js';
import { quoted } from '../support/text.js';
import { listOf, VersionedJsonFile } from '../support/versioned-json.js';
import { PEER_ID } from './peer-address.js';

export const BAN_SECONDS = 24 * 3600;
const MAX_BANS = 10_000;

const ban = z.object({ target: z.string(), until: z.int(), reason: z.string() });
export type Ban = z.output<typeof ban>;

const FORMAT = {
  what: 'ban list',
  version: 1,
  schema: z.object({ bans: listOf(ban) }),
  maxBytes: 8 * 1024 * 1024,
  remedy: 'Move it away, and the node starts with no bans.',
};

/** A peer's identity, or an IP address, as an operator types it or `get_bans` shows it. */
export function parseBanTarget(typed: string): string {
  const text = typed.trim();
  if (PEER_ID.test(text)) return text;
  const source = sourceOf(text);
  if (!source) throw new UsageError(`${quoted(typed)} is neither a peer's identity nor an IP address.`);
  if (isLoopback(text)) throw new UsageError("Every local and Tor peer shares loopback. Ban the peer's identity.");
  return source;
}

export class BanList {
  private readonly bans = new Map<string, Ban>();
  private nextWrite: Promise<void> | undefined;

  private constructor(
    private readonly file: VersionedJsonFile<typeof FORMAT.schema>,
    private readonly clock: Clock,
  ) {}

  static async open(directory: string, clock: Clock, logger: Logger = silentLogger): Promise<BanList> {
    const list = new BanList(new VersionedJsonFile(join(directory, 'bans.json'), FORMAT), steadied(clock));
    const content = await orSetAside(list.file.path, logger, () => list.file.read());
    for (const stored of content?.bans ?? []) list.bans.set(stored.target, stored);
    return list;
  }

  /** Those in force. */
  list(): Ban[] {
    const now = unixSeconds(this.clock);
    return [...this.bans.values()].filter(({ until }) => until > now);
  }

  covers(peer: { id?: string | undefined; ip?: string | undefined }): boolean {
    return targetsOf(peer).some((target) => (this.bans.get(target)?.until ?? 0) > unixSeconds(this.clock));
  }

  /** In force at once, and on disk when it resolves. Zero seconds lifts a ban. */
  set(targets: readonly string[], seconds: number, reason: string): Promise<void> {
    for (const target of targets) this.bans.set(target, { target, until: unixSeconds(this.clock) + seconds, reason });
    // Identities are free, so when the list is full they go before addresses do, soonest to end first.
    const keptFirst = this.list().sort(
      (a, b) => Number(PEER_ID.test(a.target)) - Number(PEER_ID.test(b.target)) || b.until - a.until,
    );
    const bans = keptFirst.slice(0, MAX_BANS);
    this.bans.clear();
    for (const kept of bans) this.bans.set(kept.target, kept);
    // Bans may come faster than the disk takes them, so all that wait share one write.
    return (this.nextWrite ??= this.file.settled().then(() => {
      this.nextWrite = undefined;
      return this.file.write({ bans: this.list() });
    }));
  }

  async close(): Promise<void> {
    await Promise.allSettled([this.nextWrite]);
    await this.file.settled();
  }
}

/** What a ban on this peer falls on. A proxied peer has no `ip`, and loopback is shared. */
export function targetsOf({ id, ip }: { id?: string | undefined; ip?: string | undefined }): string[] {
  return [id, ip && !isLoopback(ip) ? sourceOf(ip) : undefined].filter((target) => target !== undefined);
}
