// The public face of the library (docs/library.md). Whatever is exported here stays in every later release.
export { NodeClient, type NodeClientOptions } from './api/node-client.js';
export type { Notice } from './api/notice.js';
export { NoticeError, type ReceivedNotice, verifyNotice } from './api/notice-signature.js';
export { RpcError, UnreachableError } from './api/rpc-error.js';
export { WalletClient, type WalletClientOptions } from './api/wallet-client.js';
export { parseAddress, type ParsedAddress } from './facade/address.js';
export { type NodeOptions, type RunningNode, startNode } from './facade/embedded-node.js';
export { createNetwork, type NewNetworkOptions } from './launch/create-network.js';
export { readNetworkFile, type ReadNetworkOptions, writeNetworkFile } from './launch/network-file.js';
export { formatAmount, parseAmount } from './protocol/amount.js';
export { COIN } from './protocol/constants.js';
export { type Network, type NetworkName, NETWORKS } from './protocol/network.js';
export { CoinCyncError, UsageError } from './support/errors.js';
export { qrCodeSvg } from './support/qr-svg.js';
