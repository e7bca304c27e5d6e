// Monero's error codes, and which of the wallet's failures gets which.
import { RpcError, UnreachableError } from '../../api/rpc-error.js';
import { CoinCyncError, UsageError } from '../../support/errors.js';
import { NoSpendKeysError } from '../keys/keyring.js';
import { type Shortfall, ShortfallError } from '../planning/shortfall.js';

export const MONERO_ERROR = {
  unknown: -1,
  wrongAddress: -2,
  transferFailed: -4,
  wrongPaymentId: -5,
  transferType: -6,
  wrongTxid: -8,
  wrongKeyImage: -10,
  wrongUri: -11,
  accountIndex: -14,
  addressIndex: -15,
  notPossible: -16,
  tooLittle: -17,
  tooLarge: -18,
  tooFewDecoys: -19,
  noDestination: -20,
  badHex: -26,
  badMetadata: -27,
  viewOnly: -29,
  notUnlocked: -37,
  nodeUnreachable: -38,
  zeroAmount: -46,
} as const;

/** Its code is Monero's, where that of any other `RpcError` may be a node's. */
export class MoneroError extends RpcError {
  override name = 'MoneroError';

  constructor(kind: keyof typeof MONERO_ERROR, message: string) {
    super(MONERO_ERROR[kind], message);
  }
}

/** In Monero's very words, by which clients know it. */
export const noDaemon = (): MoneroError => new MoneroError('nodeUnreachable', 'no connection to daemon');

const SHORTFALLS: Partial<Record<Shortfall, keyof typeof MONERO_ERROR>> = {
  'too-little': 'tooLittle',
  frozen: 'tooLittle',
  'not-unlocked': 'notUnlocked',
  'chain-too-young': 'tooFewDecoys',
};

export function paymentErrorOf(error: unknown): unknown {
  if (error instanceof MoneroError || !(error instanceof CoinCyncError)) return error;
  if (error instanceof UnreachableError) return noDaemon();
  if (error instanceof ShortfallError)
    return new MoneroError(SHORTFALLS[error.shortfall] ?? 'notPossible', error.message);
  return new MoneroError(error instanceof NoSpendKeysError ? 'viewOnly' : 'transferFailed', error.message);
}

/** Gives the wallet's complaint about a value the code that Monero has for it. */
export function withCode<T>(kind: keyof typeof MONERO_ERROR, read: () => T, prefix = ''): T {
  try {
    return read();
  } catch (error) {
    throw error instanceof UsageError ? new MoneroError(kind, prefix + error.message) : error;
  }
}
