import { RPC_ERROR, RpcError } from '../../api/rpc-error.js';
import { PutOffError } from '../../mempool/turns.js';
import { RuleError } from '../../protocol/rule-error.js';

const CODES = { block: RPC_ERROR.blockRefused, transaction: RPC_ERROR.transactionRefused } as const;

/** Turns a broken rule into the JSON-RPC error that names it. */
export async function refusingByRule<T>(what: keyof typeof CODES, submit: () => Promise<T>): Promise<T> {
  try {
    return await submit();
  } catch (error) {
    if (error instanceof PutOffError) throw new RpcError(RPC_ERROR.busy, error.message);
    if (!(error instanceof RuleError)) throw error;
    throw new RpcError(CODES[what], `The ${what} was refused (${error.rule}): ${error.reason}.`, error.rule);
  }
}

export function notFound(message: string): never {
  throw new RpcError(RPC_ERROR.notFound, message);
}
