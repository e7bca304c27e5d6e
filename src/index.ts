// The public face of the library. Whatever is exported here stays in every later release.
export { NodeClient, type NodeClientOptions } from './api/node-client.js';
export { RpcError, UnreachableError } from './api/rpc-error.js';
export { type NodeOptions, type RunningNode, startNode } from './node/node.js';
export { formatAmount, parseAmount } from './protocol/amount.js';
export { COIN } from './protocol/constants.js';
export { type Network, type NetworkName, NETWORKS } from './protocol/network.js';
export { CoinCyncError } from './support/errors.js';
