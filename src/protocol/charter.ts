// A network of one's own, from the six values that fix its genesis block: docs/protocol.md.
import { taggedHash } from '../crypto/hash.js';
import { toHex, u64Bytes, utf8 } from '../support/bytes.js';
import { Writer } from './borsh.js';
import { type CipId, CIPS } from './cips.js';
import { buildGenesis } from './genesis.js';
import { type Network, OWN_NETWORK_ID } from './network.js';

export const FOUNDING_CIPS = ['CIP-002', 'CIP-005', 'CIP-006'] as const satisfies readonly CipId[];
export const OWN_NETWORK_PORTS: Network['ports'] = { p2p: 29080, rpc: 29081, rest: 29083 };

export interface Founding {
  name: string;
  prefix: string;
  message: string;
  genesisTime: number;
  leastDifficulty: bigint;
  active: readonly CipId[];
}

export function foundNetwork({ name, prefix, message, genesisTime, leastDifficulty, active }: Founding): Network {
  const cips = CIPS.filter(({ id }) => active.includes(id));
  const bits = cips.reduce((sum, { bit }) => sum | (1 << bit), 0);
  const charter = new Writer().bytes(utf8(name)).bytes(utf8(prefix)).bytes(utf8(message)).u32(bits).finish();
  const magic = taggedHash('network', charter, u64Bytes(genesisTime), u64Bytes(leastDifficulty)).subarray(0, 4);
  const network = {
    name,
    id: OWN_NETWORK_ID,
    magic: String.fromCharCode(...magic),
    addressPrefix: prefix,
    ports: OWN_NETWORK_PORTS,
    genesisTime,
    genesisMessage: message,
    leastDifficulty,
    isSandbox: false,
    hasRealValue: false,
    charter,
    activeFromStart: cips.map(({ id }) => id),
  };
  return { ...network, checkpoints: { 0: toHex(buildGenesis(network).hash) } };
}
