// The peers that the operator named. They are tried for ever.
import { formatEndpoint } from '../support/endpoint.js';
import { messageOf, UsageError } from '../support/errors.js';
import { Listeners } from '../support/listeners.js';
import type { Logger } from '../support/logger.js';
import { plural } from '../support/text.js';
import type { Peer } from './peer.js';
import type { PeerAddress } from './peer-address.js';
import type { PeerSet } from './peer-set.js';

const FIRST_RETRY_MS = 500;
const LAST_RETRY_MS = 30_000;

export interface AddedPeersOptions {
  peers: PeerSet;
  dial: (address: PeerAddress) => Promise<Peer>;
  maxOutbound: number;
  logger: Logger;
  signal: AbortSignal;
}

export class AddedPeers {
  /** By address: what ends the wait before its next try. */
  private readonly wakers = new Map<string, Listeners<true>>();
  private readonly causes: (string | undefined)[] = [];

  constructor(private readonly options: AddedPeersOptions) {}

  has(address: PeerAddress): boolean {
    return this.wakers.has(formatEndpoint(address));
  }

  get size(): number {
    return this.wakers.size;
  }

  /** For each, why the last try failed, if it did. */
  get failures(): (string | undefined)[] {
    return [...this.causes];
  }

  /** One that is there already is tried again at once. */
  add(address: PeerAddress): void {
    const known = this.wakers.get(formatEndpoint(address));
    if (known) return known.emit(true);
    const { maxOutbound } = this.options;
    if (this.size >= maxOutbound)
      throw new UsageError(`This node takes at most ${plural(maxOutbound, 'added peer')}, as many as --max-outbound.`);
    const waker = new Listeners<true>();
    this.wakers.set(formatEndpoint(address), waker);
    void this.keepConnected(address, this.size, waker);
  }

  private async keepConnected(address: PeerAddress, number: number, waker: Listeners<true>): Promise<void> {
    const { peers, dial, logger, signal } = this.options;
    const index = number - 1;
    this.causes[index] = undefined;
    for (let pause = FIRST_RETRY_MS; !signal.aborted; pause = Math.min(2 * pause, LAST_RETRY_MS)) {
      try {
        const { id } = await dial(address);
        const since = performance.now();
        this.causes[index] = undefined;
        // The peer may dial us too, and its link may then take the place of ours.
        while (!signal.aborted && peers.all.some((peer) => peer.id === id))
          await peers.onLeave.next(LAST_RETRY_MS, signal);
        if (performance.now() - since > 4 * FIRST_RETRY_MS) pause = FIRST_RETRY_MS;
      } catch (error) {
        const cause = messageOf(error);
        if (cause !== this.causes[index] && !signal.aborted)
          logger.warn(`Cannot connect to added peer number ${number}: ${cause}. It is tried again and again`, {
            event: 'added_peer.unreachable',
            number,
          });
        this.causes[index] = cause;
      }
      await waker.next(pause, signal);
    }
  }
}
