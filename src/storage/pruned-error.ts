import { CoinCyncError } from '../support/errors.js';

/** What was asked for is gone because the operator chose so, which is no damage. */
export class PrunedError extends CoinCyncError {
  override name = 'PrunedError';

  /** `what` begins the sentence, such as `Block 12`. */
  constructor(what: string) {
    super(`${what} is pruned: this node no longer has its proofs. Ask an archive node, which keeps whole blocks.`);
  }
}
