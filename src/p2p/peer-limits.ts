// What an operator may limit, and the checks of it.
import { UsageError } from '../support/errors.js';
import { formatCount } from '../support/text.js';
import type { DiscoverySettings } from './discovery/discovery.js';
import { LEAST_UPLOAD_BYTES_PER_SECOND, MAX_INBOUND, MAX_OUTBOUND, type Places } from './slots.js';

export interface PeerLimits {
  /** Talks only to added peers, the network's own and `allowPeers`, and looks for no others. */
  listedOnly?: boolean | undefined;
  /** Identities and IP addresses that may dial in, with `listedOnly`. */
  allowPeers?: readonly string[] | undefined;
  /** 100 unless given, and never more. */
  maxInbound?: number | undefined;
  /** 25 unless given, and never more. Added peers count. */
  maxOutbound?: number | undefined;
  /** The pace at which the chain is served. New blocks and transactions never wait. */
  maxUploadBytesPerSecond?: number | undefined;
}

function checkRange(name: string, value: number, least: number, most: number): void {
  if (Number.isInteger(value) && value >= least && value <= most) return;
  throw new UsageError(`${name} must be a whole number from ${formatCount(least)} to ${formatCount(most)}.`);
}

/** Gives the number of places in each direction. */
export function checkPeerLimits(options: PeerLimits & DiscoverySettings): Places {
  const { listedOnly, maxInbound = MAX_INBOUND, maxOutbound = MAX_OUTBOUND, maxUploadBytesPerSecond: upload } = options;
  checkRange('maxInbound', maxInbound, 0, MAX_INBOUND);
  checkRange('maxOutbound', maxOutbound, 1, MAX_OUTBOUND);
  if (upload !== undefined)
    checkRange('maxUploadBytesPerSecond', upload, LEAST_UPLOAD_BYTES_PER_SECOND, Number.MAX_SAFE_INTEGER);
  if (!listedOnly && options.allowPeers?.length)
    throw new UsageError('--allow-peer needs --listed-only. Without that, anyone may connect.');
  if (listedOnly && (options.dnsSeeds?.length || options.bootstrap?.manifest)) {
    throw new UsageError(
      '--listed-only looks for no peers, so it does not go with --dns-seed or a signed manifest. Name peers with --addnode.',
    );
  }
  return { inbound: maxInbound, outbound: maxOutbound };
}
