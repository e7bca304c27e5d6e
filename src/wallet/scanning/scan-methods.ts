// Which of a node's two pairs of scan methods to call. Every node has the older, and says when its chain has outgrown them.
import { RPC_ERROR, RpcError } from '../../api/rpc-error.js';
import type { NodeLink } from '../node-link.js';

const needingKernels = new WeakSet<NodeLink>();

export async function byScanMethod<T>(node: NodeLink, older: () => Promise<T>, kernels: () => Promise<T>): Promise<T> {
  if (needingKernels.has(node)) return kernels();
  try {
    return await older();
  } catch (error) {
    if (!(error instanceof RpcError) || error.code !== RPC_ERROR.upgradeNeeded) throw error;
    needingKernels.add(node);
    return kernels();
  }
}
