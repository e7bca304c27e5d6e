import { isOfNetwork, labelOf, type Network, networkFlag, networkLabel } from '../protocol/network.js';
import { toHex } from '../support/bytes.js';
import { CoinCyncError } from '../support/errors.js';
import type { ParamsOf, ResultOf } from './method.js';
import { NetworkCheck } from './network-check.js';
import { type CallOptions, RpcClient } from './rpc-client.js';
import { type WalletMethods, walletMethods } from './wallet-methods.js';

/** Between the node's JSON-RPC and REST ports. */
export const walletPortOf = ({ ports }: Network): number => ports.rpc + 1;

export interface WalletClientOptions {
  network: Network;
  /** A URL or `host:port`; by default the network's wallet port on this machine. */
  url?: string | undefined;
  token: string;
}

/** Talks to `wallet serve` of one network, and refuses any other. */
export class WalletClient {
  readonly network: Network;
  private readonly rpc: RpcClient<WalletMethods>;
  private readonly networkCheck = new NetworkCheck();

  constructor({ network, url = `127.0.0.1:${walletPortOf(network)}`, token }: WalletClientOptions) {
    this.network = network;
    this.rpc = new RpcClient(
      walletMethods,
      { url, apiKey: token },
      {
        name: 'wallet',
        whenUnreachable: `Start it with "coincync wallet serve ${networkFlag(network)}".`,
        whenUnauthorised: 'Give the token that "coincync wallet serve" uses.',
      },
    );
  }

  /** After `UnreachableError` a transfer may or may not have been made: repeat it with the same idempotency key. */
  call<Name extends keyof WalletMethods>(
    name: Name,
    params: ParamsOf<WalletMethods[Name]>,
    options?: CallOptions,
  ): Promise<ResultOf<WalletMethods[Name]>> {
    return this.networkCheck.guard(
      () => this.confirmNetwork(options),
      () => this.rpc.call(name, params, options),
    );
  }

  close(): void {
    this.rpc.close();
  }

  private async confirmNetwork(options: CallOptions | undefined): Promise<void> {
    const { network: name, genesis_hash: genesis } = await this.rpc.call('get_wallet_info', {}, options);
    const found = { name, genesis: genesis && toHex(genesis) };
    if (!isOfNetwork(found, this.network)) {
      throw new CoinCyncError(
        `The ${this.rpc.description} is on ${labelOf(found)}, not ${networkLabel(this.network)}.`,
      );
    }
  }
}
