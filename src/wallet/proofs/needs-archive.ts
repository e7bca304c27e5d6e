import { RPC_ERROR, RpcError } from '../../api/rpc-error.js';
import type { NodeLink } from '../node-link.js';

/** No verdict on any proof. `what` is the thing that the node has cut, and why it is needed. */
export const needsArchive = ({ description = 'node' }: NodeLink, what: string): RpcError =>
  new RpcError(
    RPC_ERROR.pruned,
    `The ${description} is pruned, and no longer has ${what}. Name an archive node, which keeps whole blocks, with --node.`,
  );
