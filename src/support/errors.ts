/** A failure whose message is written for the user: what happened, and what to do. */
export class CoinCyncError extends Error {
  override name = 'CoinCyncError';
}

/** A wrong call, such as a malformed flag. Commands exit 2 for it. */
export class UsageError extends CoinCyncError {
  override name = 'UsageError';
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The `code` of a system error, such as `ENOENT`. */
export function codeOf(error: unknown): unknown {
  return error instanceof Error && 'code' in error ? error.code : undefined;
}
