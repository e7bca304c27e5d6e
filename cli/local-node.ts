// Where the node is, for a command that was given no --node.
import { existsSync } from 'node:fs';
import { DeclinedError } from '../src/api/rpc-error.js';
import { instancePath, reachableAt, readInstance } from '../src/node/instance-file.js';
import type { Network } from '../src/protocol/network.js';
import { networkDirectory } from '../src/storage/network-directory.js';
import { formatEndpoint } from '../src/support/endpoint.js';
import { CoinCyncError } from '../src/support/errors.js';
import { nodeClientFor, type NodeFlags } from './flags.js';
import { resolvePath } from './paths.js';
import { plannedRpcBind } from './settings/apply.js';

const ANSWER_WITHIN_MS = 15_000;

async function runningAddress(network: Network, flags: NodeFlags, usual: string): Promise<string | undefined> {
  if (flags['data-dir'] === undefined) return undefined;
  const directory = networkDirectory(resolvePath(flags['data-dir']), network);
  const instance = existsSync(instancePath(directory)) ? await readInstance(directory) : undefined;
  const node = instance && formatEndpoint(instance.rpc);
  // Whether or not that note is stale, the command goes to the same place.
  if (!instance || node === usual) return undefined;
  const client = await nodeClientFor(network, { node, proxy: flags.proxy });
  try {
    const { instance_id } = await client.call('get_instance', {}, { timeoutMs: ANSWER_WITHIN_MS });
    return instance_id === instance.id ? node : undefined;
  } finally {
    client.close();
  }
}

/**
 * The node that runs on the data directory. If none does, where the settings file would have one listen, so that a
 * miner may start before its node. Undefined stands for the network's usual port.
 */
export async function localNodeAddress(network: Network, flags: NodeFlags): Promise<string | undefined> {
  const bind = plannedRpcBind();
  const planned = bind && formatEndpoint(reachableAt(bind));
  const running = await runningAddress(network, flags, planned ?? `127.0.0.1:${network.ports.rpc}`).catch(
    (error: unknown) => {
      // A node that wants its key is most likely the right one, and its user has to hear of the key.
      if (error instanceof DeclinedError || !(error instanceof CoinCyncError)) throw error;
    },
  );
  return running ?? planned;
}
