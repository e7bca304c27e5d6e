// The part of a node's options that the library promises to keep. Each has the meaning of its flag in `node start`.
import type { Network } from '../protocol/network.js';
import { type Endpoint, parseEndpoint } from '../support/endpoint.js';

export interface NodeOptions {
  network: Network;
  dataDir: string;
  /** `host:port`, where port 0 takes a free one. The network's RPC port on 127.0.0.1 unless given. */
  rpcBind?: string | undefined;
  rpcApiKey?: string | undefined;
  /** `host:port`. The network's port unless given: on every address, but on loopback for regtest. */
  p2pBind?: string | undefined;
  /** Peers to stay connected to, each `host:port`. */
  addNodes?: readonly string[] | undefined;
}

export interface RunningNode {
  rpcUrl: string;
  p2pPort: number;
  stop: () => Promise<void>;
  /** Resolves once the node has stopped, by `stop` or by the RPC method of that name. */
  stopped: Promise<void>;
}

const endpointOf = (text: string | undefined): Endpoint | undefined =>
  text === undefined ? undefined : parseEndpoint(text);

export async function startNode(options: NodeOptions): Promise<RunningNode> {
  const { network, dataDir, rpcApiKey, addNodes } = options;
  const binds = { rpcBind: endpointOf(options.rpcBind), p2pBind: endpointOf(options.p2pBind) };
  // A program that only calls a node or a wallet should not load LMDB and libp2p.
  const { startNode: start } = await import('../node/node.js');
  const { rpcUrl, p2pPort, stop, stopped } = await start({ network, dataDir, rpcApiKey, addNodes, ...binds });
  return { rpcUrl, p2pPort, stop, stopped };
}
