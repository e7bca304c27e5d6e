import { CoinCyncError } from '../support/errors.js';

export const RPC_ERROR = {
  parse: -32700,
  invalidRequest: -32600,
  methodNotFound: -32601,
  invalidParams: -32602,
  internal: -32603,
  notFound: -32000,
  blockRefused: -32001,
  transactionRefused: -32002,
  busy: -32003,
  /** The method's answer cannot describe this chain. */
  upgradeNeeded: -32004,
  /** The node has cut what the call needs, and an archive node has it. */
  pruned: -32005,
} as const;

/** The server understood the call and refused it. */
export class RpcError extends CoinCyncError {
  override name = 'RpcError';

  constructor(
    readonly code: number,
    message: string,
    /** For a refused block or transaction, the code of the rule that it broke. */
    readonly rule?: string,
  ) {
    super(message);
  }
}

/** No answer came, so the call may or may not have taken effect. */
export class UnreachableError extends CoinCyncError {
  override name = 'UnreachableError';
}

/** The listener turned the request away unread, so it has had no effect. */
export class DeclinedError extends CoinCyncError {
  override name = 'DeclinedError';
}
