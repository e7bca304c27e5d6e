import { NodeClient } from '../../src/api/node-client.js';
import { type NodeOptions, startNode } from '../../src/node/node.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { tempDir } from './temp.js';

export type TestNodeOptions = Partial<Omit<NodeOptions, 'fixedDifficulty'>> & {
  fixedDifficulty?: bigint | number;
  rpcPort?: number;
};

/** A node in this process, on loopback: regtest, a new directory and a free port unless given. */
export async function startTestNode({ fixedDifficulty, rpcPort = 0, ...options }: TestNodeOptions = {}) {
  const { network = NETWORKS.regtest, dataDir = tempDir() } = options;
  const node = await startNode({
    rpcBind: { host: '127.0.0.1', port: rpcPort },
    p2pBind: { host: '127.0.0.1', port: 0 },
    fixedDifficulty: fixedDifficulty === undefined ? undefined : BigInt(fixedDifficulty),
    ...options,
    network,
    dataDir,
  });
  const client = new NodeClient({ network, url: node.rpcUrl, apiKey: options.rpcApiKey });
  return {
    node,
    client,
    dataDir,
    url: node.rpcUrl,
    p2pAddress: `127.0.0.1:${node.p2pPort}`,
    async submit(blocks: Iterable<Uint8Array>) {
      for (const block_hex of blocks) await client.call('submit_block', { block_hex });
    },
    async stop() {
      client.close();
      await node.stop();
    },
  };
}

export type TestNode = Awaited<ReturnType<typeof startTestNode>>;
