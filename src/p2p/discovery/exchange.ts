// Peer exchange: what a node believes of its peers' addresses, and what it tells them.
import { setTimeout as sleep } from 'node:timers/promises';
import { type Clock, unixSeconds } from '../../support/clock.js';
import { type Endpoint, formatEndpoint } from '../../support/endpoint.js';
import { type Random, randomFraction } from '../../support/random.js';
import type { BanList } from '../bans.js';
import type { Peer } from '../peer.js';
import { hostKind, type HostKind, subnetOf, tryParsePeerAddress } from '../peer-address.js';
import type { PeerSet } from '../peer-set.js';
import { type AddressBook, type Entry, isLocal } from './address-book.js';
import { AddressSample } from './sample.js';

const FIRST_ASK_AGAIN_MS = 10_000;
const LAST_ASK_AGAIN_MS = 30 * 60_000;

export interface ExchangeOptions {
  book: AddressBook;
  peers: PeerSet;
  bans: BanList;
  proxy?: Endpoint | undefined;
  onion: Endpoint | undefined;
  clock: Clock;
  random: Random;
}

/** A stranger must not steer a node at its own machine or local network. `tellerIp` is undefined with a proxy. */
export function acceptsGossip(host: string, tellerIp: string | undefined): boolean {
  const kind = host === 'localhost' ? 'name' : hostKind(host);
  return isLocal(kind) ? tellerIp !== undefined && hostKind(tellerIp) === kind : kind === 'public' || kind === 'onion';
}

/** Where a peer listens, as far as its link shows. */
export function listeningAddressOf({ ip, dialled, hello }: Peer): Endpoint | undefined {
  if (dialled) return { host: ip ?? dialled.address.host, port: dialled.address.port };
  return ip === undefined ? undefined : tryParsePeerAddress(formatEndpoint({ host: ip, port: hello.port }));
}

export class Exchange {
  /** One for each kind of asker, so that answers on two of a node's networks cannot be matched. */
  private readonly samples = new Map<HostKind, AddressSample>();
  /** Where the peers that the operator added by name turned out to be. */
  private readonly unlisted = new Set<string>();
  private readonly startedAt: number;

  constructor(private readonly options: ExchangeOptions) {
    this.startedAt = unixSeconds(options.clock);
  }

  welcome(peer: Peer): void {
    const address = listeningAddressOf(peer);
    if (!peer.dialled) {
      for (const told of [address, tryParsePeerAddress(peer.hello.onion)].filter((told) => told !== undefined)) {
        if (told === address || hostKind(told.host) === 'onion') this.hear(told, peer);
      }
      return;
    }
    const isByName =
      peer.dialled.address.host === 'localhost' || /name|onion/.test(hostKind(peer.dialled.address.host));
    if (address && peer.dialled.isManual && isByName) this.unlisted.add(formatEndpoint(address));
    else if (address) this.options.book.reached(address);
    this.keepAsking(peer).catch((error: unknown) => this.options.peers.report(error));
  }

  answer(peer: Peer): string[] {
    const { book, bans, proxy, onion, clock, random } = this.options;
    // A peer that we dialled could plant addresses, and know us by them when we next come.
    if (peer.isOutbound || peer.ip === undefined) return [];
    const asker = hostKind(peer.ip);
    // A hidden node speaks only as its onion service, whose visitors come from loopback.
    if (proxy && !(onion && asker === 'loopback')) return [];
    const suits = ({ kind, isTried, seenAt }: Entry): boolean =>
      proxy ? kind === 'onion' && isTried && seenAt >= this.startedAt : !isLocal(kind) || kind === asker;
    const sample = this.samples.get(asker) ?? new AddressSample(clock, random);
    this.samples.set(asker, sample);
    const isSound = ({ failures, address }: Entry): boolean => failures === 0 && !bans.covers({ ip: address.host });
    return sample
      .get(() => book.all.filter((entry) => suits(entry) && isSound(entry)).map(({ key }) => key))
      .filter((key) => !this.unlisted.has(key));
  }

  private hear(address: Endpoint, teller: Peer): void {
    const { book, proxy, onion } = this.options;
    if (address.host === onion?.host || !acceptsGossip(address.host, proxy ? undefined : teller.ip)) return;
    book.learn(address, subnetOf(teller.ip ?? teller.dialled?.address.host ?? ''));
  }

  private async keepAsking(peer: Peer): Promise<void> {
    for (let pause = FIRST_ASK_AGAIN_MS; peer.isConnected; pause = Math.min(2 * pause, LAST_ASK_AGAIN_MS)) {
      for (const text of await peer.request('getAddresses', {})) {
        const address = tryParsePeerAddress(text);
        if (address) this.hear(address, peer);
      }
      await sleep(pause * (0.5 + randomFraction(this.options.random)), undefined, { ref: false });
    }
  }
}
