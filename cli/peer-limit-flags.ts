import { Flags, type Interfaces } from '@oclif/core';
import type { PeerLimits } from '../src/p2p/peer-limits.js';
import { LEAST_UPLOAD_BYTES_PER_SECOND, MAX_INBOUND, MAX_OUTBOUND } from '../src/p2p/slots.js';
import { integerFlag } from './flags.js';

const KIB = 1024;

export const peerLimitFlags = {
  'listed-only': Flags.boolean({
    description: 'Talk only to the peers of --addnode, of the network file and of --allow-peer, and look for no others',
  }),
  'allow-peer': Flags.string({
    description: 'With --listed-only, let this identity or IP address connect, without dialling it. May be repeated',
    multiple: true,
    multipleNonGreedy: true,
    delimiter: ',',
    helpValue: '<identity>',
  }),
  'max-inbound': integerFlag({
    description: `Peers that may connect to this node: ${MAX_INBOUND} unless given`,
    max: MAX_INBOUND,
  }),
  'max-outbound': integerFlag({
    description: `Peers that this node connects to, added ones included: ${MAX_OUTBOUND} unless given`,
    min: 1,
    max: MAX_OUTBOUND,
  }),
  'max-upload': integerFlag({
    description: 'KiB a second for serving old blocks: no limit unless given. New blocks and transactions never wait',
    min: LEAST_UPLOAD_BYTES_PER_SECOND / KIB,
    max: 10_000_000,
  }),
};

export function peerLimitsOf(flags: Partial<Interfaces.InferredFlags<typeof peerLimitFlags>>): PeerLimits {
  return {
    listedOnly: flags['listed-only'],
    allowPeers: flags['allow-peer'],
    maxInbound: flags['max-inbound'],
    maxOutbound: flags['max-outbound'],
    maxUploadBytesPerSecond: flags['max-upload'] && KIB * flags['max-upload'],
  };
}
