/** A failure whose message is written for the user: what happened, and what to do. */
export class CoinCyncError extends Error {
  override name = 'CoinCyncError';
}

/** A wrong call, such as a malformed flag. Commands exit 2 for it. */
export class UsageError extends CoinCyncError {
  override name = 'UsageError';
}

/** A stored file that is not as it was written. `subject` names it, such as `The ban list at /x`. */
export class DamagedFileError extends CoinCyncError {
  override name = 'DamagedFileError';

  constructor(
    subject: string,
    readonly finding: string,
    remedy: string,
  ) {
    super(`${subject} is damaged: ${finding}. ${remedy}`.trimEnd());
  }
}

/** A stored file that a later version wrote. */
export class NewerFormatError extends CoinCyncError {
  override name = 'NewerFormatError';

  constructor(subject: string, format: number, newestKnown: number) {
    super(
      `${subject} has format ${format}, and this CoinCync reads up to ${newestKnown}. ` +
        'It is left as it is. Upgrade CoinCync.',
    );
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The `code` of a system error, such as `ENOENT`. */
export function codeOf(error: unknown): unknown {
  return error instanceof Error && 'code' in error ? error.code : undefined;
}
