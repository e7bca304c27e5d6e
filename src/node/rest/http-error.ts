/** Answered with its status and `{"error": message}`. */
export class HttpError extends Error {
  override name = 'HttpError';

  constructor(
    readonly statusCode: number,
    message: string,
    readonly details: { retryAfterSeconds?: number; rule?: string | undefined } = {},
  ) {
    super(message);
  }
}
