import { RPC_ERROR, RpcError } from './rpc-error.js';

/** The call's result, or undefined if the node says that it has pruned what the call needs. */
export async function unlessPruned<Result>(call: Promise<Result>): Promise<Result | undefined> {
  try {
    return await call;
  } catch (error) {
    if (error instanceof RpcError && error.code === RPC_ERROR.pruned) return undefined;
    throw error;
  }
}
