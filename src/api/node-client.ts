import { isOfNetwork, labelOf, type Network, networkFlag, networkLabel } from '../protocol/network.js';
import { toHex } from '../support/bytes.js';
import { CoinCyncError } from '../support/errors.js';
import { NetworkCheck } from './network-check.js';
import { NodeCircuits } from './node-circuits.js';
import { type NodeMethods, nodeMethods, type NodeParams, type NodeResult } from './node-methods.js';
import { type CallOptions, RpcClient, type RpcClientOptions } from './rpc-client.js';

export interface NodeClientOptions extends Omit<RpcClientOptions, 'url'> {
  network: Network;
  /** A URL or `host:port`; by default the network's RPC port on this machine. */
  url?: string | undefined;
  /** Where its user sets `apiKey`, for the message that asks for it. */
  apiKeyName?: string | undefined;
}

/** Talks to a node of one network, and refuses any other. */
export class NodeClient {
  readonly network: Network;
  private readonly rpc: RpcClient<NodeMethods>;
  private readonly networkCheck = new NetworkCheck();
  private readonly circuits = new NodeCircuits();

  constructor({ network, url = `127.0.0.1:${network.ports.rpc}`, ...options }: NodeClientOptions) {
    this.network = network;
    this.rpc = new RpcClient(
      nodeMethods,
      { ...options, url },
      {
        name: 'node',
        whenUnreachable: `Start one with "coincync node start ${networkFlag(network)}", or name another with --node.`,
        whenUnauthorised: `Set ${options.apiKeyName ?? 'COINCYNC_RPC_API_KEY'} to its key.`,
        whenDeclined: 'Use a node of your own, or name another with --node.',
      },
    );
  }

  /** For messages: "node at http://…". */
  get description(): string {
    return this.rpc.description;
  }

  /** Throws `RpcError` when the node refuses the call, and `UnreachableError` when no answer comes. */
  call<Name extends keyof NodeMethods>(
    name: Name,
    params: NodeParams<Name>,
    options?: CallOptions,
  ): Promise<NodeResult<Name>> {
    return this.networkCheck.guard(
      () => this.confirmNetwork(options),
      () => this.rpc.call(name, params, { ...options, circuit: this.circuits.circuitFor(name) }),
    );
  }

  close(): void {
    this.rpc.close();
  }

  private async confirmNetwork(options: CallOptions | undefined): Promise<void> {
    const { network: name, genesis_hash: genesis } = await this.rpc.call('get_info', {}, options);
    const found = { name, genesis: genesis && toHex(genesis) };
    if (!isOfNetwork(found, this.network)) {
      throw new CoinCyncError(
        `The ${this.rpc.description} is on ${labelOf(found)}, not ${networkLabel(this.network)}. ` +
          `Add ${networkFlag(found)}, or name another node with --node.`,
      );
    }
  }
}
