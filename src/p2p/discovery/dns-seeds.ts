// Names whose addresses are peers.
import { lookup } from 'node:dns/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Network } from '../../protocol/network.js';
import type { Endpoint } from '../../support/endpoint.js';
import { UsageError } from '../../support/errors.js';
import type { Logger } from '../../support/logger.js';
import { refuseMistypedOnion } from '../../support/onion.js';
import { isOnion } from '../../support/proxy.js';
import { type Random, shuffled } from '../../support/random.js';
import { plural, quoted } from '../../support/text.js';
import { canonicalHost } from '../../support/ip-address.js';
import { hostKind, tryParsePeerAddress } from '../peer-address.js';
import { type AddressBook, isLocal } from './address-book.js';

const MAX_SEEDS = 16;
const MAX_ADDRESSES_PER_SEED = 32;
const FIRST_RETRY_MS = 30_000;
const LAST_RETRY_MS = 30 * 60_000;

/** Gives a name's IP addresses. */
export type Resolver = (name: string) => Promise<string[]>;

const systemResolver: Resolver = async (name) => (await lookup(name, { all: true })).map(({ address }) => address);

export function parseSeeds(typed: readonly string[], { ports }: Network, hasProxy: boolean): Endpoint[] {
  if (typed.length > MAX_SEEDS) throw new UsageError(`A node takes at most ${MAX_SEEDS} DNS seeds.`);
  return typed.map((text) => {
    refuseMistypedOnion(text);
    const seed = tryParsePeerAddress(text) ?? tryParsePeerAddress(`${text.trim()}:${ports.p2p}`);
    if (!seed) throw new UsageError(`${quoted(text)} is not a DNS seed. Give a name, or name:port.`);
    if (isOnion(seed.host) && !hasProxy) throw new UsageError('An onion seed needs --proxy.');
    return seed;
  });
}

export interface SeedingOptions {
  book: AddressBook;
  network: Network;
  resolver?: Resolver | undefined;
  /** `isFirst` is true before any address has had its chance. */
  isNeeded: (isFirst: boolean) => boolean;
  random: Random;
  logger: Logger;
  signal: AbortSignal;
}

/** Never for a node with a proxy. */
export async function keepSeeding(seed: Endpoint, number: number, options: SeedingOptions): Promise<void> {
  const { book, network, resolver = systemResolver, isNeeded, random, logger, signal } = options;
  // DNS is not authenticated, so on a real network it may not point at this machine or its neighbours.
  const isUsable = (host: string): boolean =>
    hostKind(host) === 'public' || (network.isSandbox && isLocal(hostKind(host)));
  for (let pause = FIRST_RETRY_MS; !signal.aborted; pause = Math.min(2 * pause, LAST_RETRY_MS)) {
    if (isNeeded(pause === FIRST_RETRY_MS)) {
      const answer = await resolver(seed.host).catch(() => undefined);
      if (signal.aborted) return;
      const hosts = shuffled(random, (answer ?? []).map(canonicalHost).filter(isUsable));
      hosts.splice(MAX_ADDRESSES_PER_SEED);
      for (const host of hosts) book.learn({ host, port: seed.port }, `seed ${seed.host}`);
      if (hosts.length > 0)
        logger.info(`DNS seed number ${number} gave ${plural(hosts.length, 'peer')}`, {
          event: 'dns_seed.answered',
          number,
          count: hosts.length,
        });
      else
        logger.warn(`DNS seed number ${number} ${answer ? 'gave no public address' : 'does not resolve'}`, {
          event: 'dns_seed.failed',
          number,
          resolved: answer !== undefined,
        });
    }
    await sleep(pause, undefined, { signal }).catch(() => undefined);
  }
}
