// Which stored blocks the operator's marks shut out: each marked one, and all that build on it.
import { RuleError } from '../../protocol/rule-error.js';
import type { ChainStore } from '../../storage/chain-store.js';
import { type Invalidation, InvalidatedBlocks } from '../../storage/invalidated-blocks.js';
import { toHex } from '../../support/bytes.js';

/** The operator's choice, and no verdict by the rules: it is not remembered as a fault, and no peer is blamed for it. */
export class InvalidatedError extends RuleError {
  constructor(readonly invalidated: Uint8Array) {
    super('header', `this node's operator has invalidated block ${toHex(invalidated)}`);
  }
}

export class ShutOut {
  private current: readonly Invalidation[] = [];
  /** By hash, the marked block at or under it. No block is stored on one of these, so only a new mark adds to them. */
  private causes = new Map<string, Uint8Array>();

  constructor(private readonly store: ChainStore) {
    this.reload();
  }

  /** Lowest first. */
  get marks(): readonly Invalidation[] {
    return this.current;
  }

  errorFor(hash: Uint8Array): InvalidatedError | undefined {
    const cause = this.causes.size > 0 ? this.causes.get(toHex(hash)) : undefined;
    return cause && new InvalidatedError(cause);
  }

  reload(): void {
    this.current = new InvalidatedBlocks(this.store.database).list();
    this.causes = new Map(this.current.map(({ hash }) => [toHex(hash), hash]));
    if (this.current.length === 0) return;
    for (const { hash, parent } of this.store.sideBlocks.from(this.current[0].height)) {
      const cause = this.causes.get(toHex(parent));
      if (cause) this.causes.set(toHex(hash), cause);
    }
  }
}
