import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openChain } from '../../src/chain/open-chain.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { MempoolStore } from '../../src/storage/mempool-store.js';
import { raiseDatabaseVersion } from '../formats/newer.js';
import { fixedClock } from '../support/test-chain.js';
import { chainOf, nodeWith } from './support.js';

const network = NETWORKS.regtest;

test.each([
  ['chain.mdb', (dataDir: string) => openChain({ dataDir, network, clock: fixedClock })],
  ['mempool.mdb', async (dataDir: string) => new MempoolStore(dataDir, network)],
])('%s in a newer format is refused untouched', async (name, reopen) => {
  const node = await nodeWith(chainOf(3).blocks);
  await node.close();
  const path = join(node.dataDir, 'regtest', name);
  await raiseDatabaseVersion(path);
  const before = readFileSync(path);
  await expect(reopen(node.dataDir)).rejects.toThrow('has format 2, and this CoinCync reads up to 1');
  expect(readFileSync(path).equals(before)).toBe(true);
});
