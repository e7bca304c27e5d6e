// Who is kept out, and until when. It survives a restart.
import { isIP } from 'node:net';
import { join } from 'node:path';
import { z } from 'zod';
import { type Clock, steadied, unixSeconds } from '../support/clock.js';
import { isLoopback, tryParseEndpoint } from '../support/endpoint.js';
import { UsageError } from '../support/errors.js';
import { canonicalHost, sourceOf } from '../support/ip-address.js';
import { orSetAside } from '../support/files.js';
import { type Logger, silentLogger } from '../support/logger.js';
import { formatSubnet, type Subnet, tryParseSubnet, widthOf } from '../support/subnet.js';
import { formatCount, quoted } from '../support/text.js';
import { listOf, VersionedJsonFile } from '../support/versioned-json.js';
import { PEER_ID } from './peer-address.js';

export const BAN_SECONDS = 24 * 3600;
export const BY_OPERATOR = 'set by the operator';
const MAX_BANS = 10_000;

/** `peer` is the identity with which an address was banned. */
const ban = z.object({ target: z.string(), until: z.int(), reason: z.string(), peer: z.string().optional() });
export type Ban = z.output<typeof ban>;

const FORMAT = {
  what: 'ban list',
  // Version 1 had no subnets, and its reader would pass over them in silence.
  version: 2,
  schema: z.object({ bans: listOf(ban) }),
  maxBytes: 8 * 1024 * 1024,
  remedy: 'Move it away, and the node starts with no bans.',
};

/** A peer's identity, an IP address or a subnet, as an operator types it or `get_bans` shows it. */
export function parseBanTarget(typed: string): string {
  const text = typed.trim();
  if (PEER_ID.test(text)) return text;
  const subnet = tryParseSubnet(text);
  // A list of peers shows an address with its port.
  const host = subnet?.host ?? (sourceOf(text) ? text : (tryParseEndpoint(text)?.host ?? text));
  const source = sourceOf(host);
  if (!source) {
    throw new UsageError(
      `${quoted(typed)} is neither a peer's identity nor an IP address, nor a subnet such as 203.0.113.0/24.`,
    );
  }
  if (isLoopback(host) || isLoopback(source))
    throw new UsageError("Every local and Tor peer shares loopback. Ban the peer's identity.");
  return subnet && (subnet.bits < widthOf(subnet.host) || isIP(subnet.host) === 6) ? formatSubnet(subnet) : source;
}

export class BanList {
  private readonly bans = new Map<string, Ban>();
  /** The lengths of the banned subnets' prefixes, so that a look-up does not grow with the list. */
  private prefixes = new Set<number>();
  private nextWrite: Promise<void> | undefined;

  private constructor(
    private readonly file: VersionedJsonFile<typeof FORMAT.schema>,
    private readonly clock: Clock,
  ) {}

  static async open(directory: string, clock: Clock, logger: Logger = silentLogger): Promise<BanList> {
    const list = new BanList(new VersionedJsonFile(join(directory, 'bans.json'), FORMAT), steadied(clock));
    const content = await orSetAside(list.file.path, logger, () => list.file.read());
    list.keep(content?.bans ?? []);
    return list;
  }

  /** Those in force. */
  list(): Ban[] {
    const now = unixSeconds(this.clock);
    return [...this.bans.values()].filter(({ until }) => until > now);
  }

  covers(peer: { id?: string | undefined; ip?: string | undefined }): boolean {
    if (targetsOf(peer).some((target) => this.isInForce(target))) return true;
    return peer.ip !== undefined && !isLoopback(peer.ip) && this.subnetsAround(peer.ip).length > 0;
  }

  /** The banned subnets that hold all of an address or a subnet. */
  subnetsAround(target: string): string[] {
    if (this.prefixes.size === 0) return [];
    const host = canonicalHost(target.replace(/%.*$/, ''));
    const inner: Subnet | undefined = isIP(host) === 0 ? tryParseSubnet(target) : { host, bits: widthOf(host) };
    if (!inner) return [];
    const around = [...this.prefixes].filter((bits) => bits <= inner.bits);
    return around.map((bits) => formatSubnet({ ...inner, bits })).filter((subnet) => this.isInForce(subnet));
  }

  /** The node's own bans give way to the operator's, which never give way to each other. */
  requireRoomFor(target: string): void {
    const others = this.list().filter((each) => each.reason === BY_OPERATOR && each.target !== target);
    if (others.length >= MAX_BANS)
      throw new UsageError(`A node keeps ${formatCount(MAX_BANS)} bans at most. Lift some, or ban a subnet.`);
  }

  /** In force at once, and on disk when it resolves. Zero seconds lifts a ban. */
  set(targets: readonly string[], seconds: number, reason: string): Promise<void> {
    const [until, peer] = [unixSeconds(this.clock) + seconds, targets.find((target) => PEER_ID.test(target))];
    for (const target of targets)
      this.bans.set(target, { target, until, reason, ...(peer && peer !== target && { peer }) });
    // Identities are free, so when the list is full they go before addresses do, soonest to end first.
    const keptFirst = this.list().sort(
      (a, b) =>
        Number(b.reason === BY_OPERATOR) - Number(a.reason === BY_OPERATOR) ||
        Number(PEER_ID.test(a.target)) - Number(PEER_ID.test(b.target)) ||
        b.until - a.until,
    );
    this.keep(keptFirst.slice(0, MAX_BANS));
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

  private isInForce(target: string): boolean {
    return (this.bans.get(target)?.until ?? 0) > unixSeconds(this.clock);
  }

  private keep(bans: readonly Ban[]): void {
    this.bans.clear();
    for (const kept of bans) this.bans.set(kept.target, kept);
    const lengths = bans.flatMap(({ target }) => /\/(\d{1,3})$/.exec(target)?.[1] ?? []);
    this.prefixes = new Set(lengths.map(Number));
  }
}

/** What a ban on this peer falls on. A proxied peer has no `ip`, and loopback is shared. */
export function targetsOf({ id, ip }: { id?: string | undefined; ip?: string | undefined }): string[] {
  return [id, ip && !isLoopback(ip) ? sourceOf(ip) : undefined].filter((target) => target !== undefined);
}
