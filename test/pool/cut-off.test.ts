import { expect, it } from 'vitest';
import { openPool } from '../../src/mining/pool/pool.js';
import { silentLogger } from '../../src/support/logger.js';
import { startPeer, startPeerNode } from '../p2p/support.js';
import { eventually } from '../support/eventually.js';
import { seededRandom } from '../support/seeded-random.js';
import { tempDir } from '../support/temp.js';
import { mine, walletOf } from '../wallet/chain-fixtures.js';
import { miner, network } from '../wallet/fixtures.js';
import { serve, stops } from './fixtures.js';

it('holds payouts while its node is cut off, and says why', async () => {
  const [node, first, second] = await Promise.all([startPeerNode(), startPeer(), startPeer()]);
  await first.connect(node);
  await node.hasPeers(1);
  await first.stop();
  await node.hasPeers(0);
  const pool = await openPool({
    dataDir: tempDir(),
    network,
    node: node.client,
    wallet: await serve((await walletOf()).wallet, node.client),
    terms: { window: 2, feeBasisPoints: 0, threshold: 10n ** 12n },
    random: seededRandom(1),
    logger: silentLogger,
  });
  stops.push(pool.close);
  await eventually(() => expect(pool.ledger.summary.trouble).toMatch(/^The node has no peer/));
  await second.connect(node);
  await mine(node.client, 1, miner.address);
  await eventually(() => expect(pool.ledger.summary.trouble).toBeUndefined());
});
