import { afterEach, beforeEach, expect, it } from 'vitest';
import { auditChain } from '../../src/audit/audit.js';
import { blocksFromDataDir, blocksFromNode, ChainMovedError, retryingIfChainMoves } from '../../src/audit/sources.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { startTestNode, type TestNode } from '../support/test-node.js';
import { REGTEST, tampered } from './tamper.js';

const network = NETWORKS.regtest;
const LONGER_BRANCH = tampered(REGTEST.slice(0, 12), 3, ({ header }) => (header.nonce += 1n));
let node: TestNode;

beforeEach(async () => {
  node = await startTestNode();
  await node.submit(REGTEST.slice(0, 10));
});
afterEach(() => node.stop());

/** The node is given `later` once the fourth block has been read. */
async function* interrupted(blocks, later) {
  let count = 0;
  for await (const bytes of blocks) {
    yield bytes;
    if (++count === 4) await node.submit(later);
  }
}

const auditOf = (blocks) => auditChain({ network, blocks, threads: 1 });

it('joins the answers of a node, up to the tip that it had at the start', async () => {
  const blocks = interrupted(blocksFromNode(node.client, { blocksPerCall: 5 }), REGTEST.slice(10, 14));
  expect(await auditOf(blocks)).toMatchObject({ valid: true, blocksChecked: 10 });
});

it('takes a reorganisation for no forgery, and audits the new chain', async () => {
  const attempt = () => auditOf(interrupted(blocksFromNode(node.client, { blocksPerCall: 4 }), LONGER_BRANCH));
  const errors: unknown[] = [];
  const report = await retryingIfChainMoves(() =>
    attempt().catch((error) => {
      errors.push(error);
      throw error;
    }),
  );
  expect(errors).toEqual([expect.any(ChainMovedError)]);
  expect(report).toMatchObject({ valid: true, blocksChecked: 12 });
});

it('reads one chain from a data directory whose node reorganises', async () => {
  const blocks = interrupted(blocksFromDataDir(node.dataDir, network), LONGER_BRANCH);
  expect(await auditOf(blocks)).toMatchObject({ valid: true, blocksChecked: 10 });
  expect(await node.client.call('get_block_count', {})).toBe(13);
});
