import type { NodeClient } from '../api/node-client.js';

/** The heights that a scan file holds. Before its first block it may have headers alone. */
export interface FileReach {
  firstHeader: number;
  firstBlock: number;
  lastBlock: number;
}

/** All that a wallet needs of a node. It trusts the node with no secret, and with no hint of which outputs are ours. */
export type NodeLink = Pick<NodeClient, 'call'> &
  Partial<Pick<NodeClient, 'description'>> & {
    /** Set if a scan file stands in for the node. It has no mempool, and can send nothing. */
    readonly file?: FileReach;
  };

export const isScanFile = ({ file }: Pick<NodeLink, 'file'>): boolean => file !== undefined;
