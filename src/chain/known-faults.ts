// Which blocks cannot be taken: those refused lately, those stored as invalid, and those that the operator shuts out.
import { PrematureBlockError } from '../consensus/header-rules.js';
import type { ParsedBlock } from '../protocol/block.js';
import { RuleError } from '../protocol/rule-error.js';
import type { ChainStore } from '../storage/chain-store.js';
import type { ChainEntry } from '../storage/records.js';
import { BoundedMap } from '../support/bounded-map.js';
import { toHex } from '../support/bytes.js';
import { InvalidatedError, type ShutOut } from './invalidation/shut-out.js';
import { mayStemFromTrust, UncoveredKernelsError } from './kernels/uncovered.js';
import { invalidAncestorError } from './writer/switch-branch.js';

const REMEMBERED_FAULTS = 10_000;

export class KnownFaults {
  private readonly faults = new BoundedMap<string, RuleError>(REMEMBERED_FAULTS);

  constructor(
    private readonly store: ChainStore,
    private readonly shutOut: ShutOut,
  ) {}

  /** `stored` is what the store has under that hash. */
  of(hash: Uint8Array, stored: ChainEntry | undefined): RuleError | undefined {
    return this.faults.get(toHex(hash)) ?? (stored?.isInvalid ? invalidAncestorError() : this.shutOut.errorFor(hash));
  }

  remember(hash: Uint8Array, fault: RuleError): void {
    this.faults.set(toHex(hash), fault);
  }

  /** Remembers an error that is a verdict on the block. The caller owes a body that the hash stands for. */
  noteRefusal({ hash, header }: ParsedBlock, error: unknown): void {
    const isNoVerdict = [PrematureBlockError, UncoveredKernelsError, InvalidatedError].some(
      (kind) => error instanceof kind,
    );
    if (!(error instanceof RuleError) || isNoVerdict) return;
    this.requireCovered(header.prevHash, error);
    this.remember(hash, error);
  }

  /** Throws if the fault may lie with kernels that were taken on trust, and not with the block after this parent. */
  requireCovered(parentHash: Uint8Array, fault: RuleError): void {
    const parent = this.store.entry(parentHash);
    if (parent && mayStemFromTrust(this.store, parent, fault)) throw new UncoveredKernelsError(fault);
  }
}
