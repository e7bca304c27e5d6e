import { existsSync } from 'node:fs';
import { access } from 'node:fs/promises';
import { DeclinedError, UnreachableError } from '../src/api/rpc-error.js';
import { instancePath, readInstance } from '../src/node/instance-file.js';
import { type Network, NETWORKS } from '../src/protocol/network.js';
import { networkDirectory } from '../src/storage/network-directory.js';
import { formatEndpoint } from '../src/support/endpoint.js';
import { codeOf, CoinCyncError } from '../src/support/errors.js';
import { fileError } from '../src/support/files.js';
import { nodeClientFor, type NodeFlags } from './flags.js';
import type { ChosenNode } from './node-command.js';

function adviceWithoutNote(dataDir: string, network: Network): string {
  const other = Object.values(NETWORKS).find(
    (each) => each.name !== network.name && existsSync(instancePath(networkDirectory(dataDir, each))),
  );
  return other
    ? `For its ${other.name} node, add --network ${other.name}.`
    : `For a node of another directory or an older version, give its address, such as --node 127.0.0.1:${network.ports.rpc}.`;
}

/** The node that runs on this data directory. Throws rather than give any other. */
export async function nodeOfDirectory(dataDir: string, network: Network, flags: NodeFlags): Promise<ChosenNode> {
  const directory = networkDirectory(dataDir, network);
  const none = (why: string): CoinCyncError =>
    new CoinCyncError(`No ${network.name} node was found running on ${dataDir}. ${why}`);
  await access(instancePath(directory)).catch((error: unknown) => {
    if (codeOf(error) === 'ENOENT') return;
    throw new CoinCyncError(`${fileError('read', directory, error).message} Or name the node with --node.`);
  });
  const instance = await readInstance(directory);
  if (!instance) throw none(adviceWithoutNote(dataDir, network));

  const client = await nodeClientFor(network, { proxy: flags.proxy, node: formatEndpoint(instance.rpc) });
  const last = `The last one had port ${instance.rpc.port}`;
  try {
    if ((await client.call('get_instance', {})).instance_id === instance.id) return { client, instanceId: instance.id };
  } catch (error) {
    client.close();
    if (error instanceof UnreachableError) throw none(`${last}, which does not answer.`);
    if (error instanceof DeclinedError || !(error instanceof CoinCyncError)) throw error;
  }
  client.close();
  throw none(`${last}, which something else has now.`);
}
