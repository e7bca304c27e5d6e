import type { NodeClient } from '../api/node-client.js';

/** All that a wallet needs of a node. It trusts the node with no secret, and with no hint of which outputs are ours. */
export type NodeLink = Pick<NodeClient, 'call'> & Partial<Pick<NodeClient, 'description'>>;
