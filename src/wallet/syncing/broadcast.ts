// Handing a signed payment to a node, and what its answer means for the coins.
import { DeclinedError, RPC_ERROR, RpcError } from '../../api/rpc-error.js';
import { UNLOCK_BLOCKS } from '../../protocol/constants.js';
import type { Rule } from '../../protocol/rule-error.js';
import { CoinCyncError, messageOf } from '../../support/errors.js';
import type { NodeLink } from '../node-link.js';

export type Delivery =
  | { is: 'accepted' }
  | { is: 'refused'; reason: string; rule: string | undefined }
  /** The node may or may not have it. */
  | { is: 'unknown'; reason: string };

const REFUSALS: readonly number[] = [RPC_ERROR.transactionRefused, RPC_ERROR.methodNotFound, RPC_ERROR.invalidParams];

/**
 * Refusals that say nothing final of a payment that has been out before: it may be in a block newer than our scan, or
 * wait in other pools. The scan settles those.
 */
const PASSING_RULES: readonly string[] = [
  'double-spend',
  'mempool-conflict',
  'mempool-full',
  'fee-too-low',
] satisfies Rule[];

/** Refusals that show another spend of our coin, which may be this very payment from an earlier attempt. */
const RIVAL_RULES: readonly (string | undefined)[] = ['double-spend', 'mempool-conflict'] satisfies Rule[];

export class PaymentRefusedError extends CoinCyncError {
  override name = 'PaymentRefusedError';

  constructor(
    reason: string,
    readonly rule: string | undefined,
    /** Of a retry: the earlier attempt, which is pending again. */
    standing?: string,
  ) {
    let advice = RIVAL_RULES.includes(rule)
      ? 'An earlier attempt, or another copy of this wallet, has already spent one of its coins. ' +
        'Once that spend has confirmed, check with "coincync wallet history" what it paid. If this payment is still ' +
        `due, it can safely be sent again ${UNLOCK_BLOCKS.transfer} blocks later.`
      : 'Its coins are free to spend again.';
    if (standing) advice = `The earlier attempt, ${standing}, stays pending: a node keeps the first that it saw.`;
    super(`The node refused the payment. ${reason}\n${advice}`);
  }
}

export class PaymentInDoubtError extends CoinCyncError {
  override name = 'PaymentInDoubtError';

  constructor(
    readonly txid: string,
    reason: string,
    /** It, and the transactions saved with it that are under way too. */
    readonly pending: readonly string[] = [txid],
  ) {
    super(
      `Payment ${pending.join(', ')} may have gone out, but the node did not say so. ${reason}\n` +
        'Do not send it again: it is saved, and "coincync wallet balance" broadcasts it until it confirms.',
    );
  }
}

/** Of several transactions, some are under way and some were refused. */
export class PartlySentError extends CoinCyncError {
  override name = 'PartlySentError';

  constructor(
    readonly pending: readonly string[],
    readonly refused: readonly { txid: string; reason: string }[],
  ) {
    super(
      [
        'The node refused part of the payment. Do not send the whole of it again.',
        ...pending.map((txid) => `Under way: ${txid}`),
        ...refused.map(({ txid, reason }) => `Refused: use "coincync wallet send --retry ${txid}". ${reason}`),
      ].join('\n'),
    );
  }
}

export async function deliver(node: NodeLink, bytes: Uint8Array, signal?: AbortSignal): Promise<Delivery> {
  try {
    await node.call('send_raw_transaction', { tx_hex: bytes }, { signal });
    return { is: 'accepted' };
  } catch (error) {
    const reason = messageOf(error);
    if (error instanceof DeclinedError) return { is: 'refused', reason, rule: undefined };
    const isRefusal = error instanceof RpcError && REFUSALS.includes(error.code);
    return isRefusal ? { is: 'refused', reason, rule: error.rule } : { is: 'unknown', reason };
  }
}

/** Whether the answer to a repeated broadcast shows that the payment cannot confirm on this chain. */
export function endsPayment(delivery: Delivery): delivery is Extract<Delivery, { is: 'refused' }> {
  return delivery.is === 'refused' && delivery.rule !== undefined && !PASSING_RULES.includes(delivery.rule);
}
