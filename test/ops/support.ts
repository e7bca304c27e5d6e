import { encodeAddress } from '../../src/protocol/address.js';
import { deriveAddress, deriveEpochKeys } from '../../src/protocol/keys.js';
import { NETWORKS } from '../../src/protocol/network.js';
import type { TestNode } from '../support/test-node.js';

export const address = encodeAddress(
  deriveAddress(deriveEpochKeys(new Uint8Array(64).fill(7), NETWORKS.regtest, 0), 0),
  NETWORKS.regtest,
);

export const mine = (node: TestNode, count: number) => node.client.call('generate_blocks', { count, address });
