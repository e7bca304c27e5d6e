import type { Rule } from '../protocol/rule-error.js';

/** The audit ends at this many findings. */
export const MAX_FINDINGS = 1000;

export interface Finding {
  height: number;
  rule: Rule;
  message: string;
}

/** In atomic units, from height 1 to the last block checked. */
export interface AuditedSupply {
  emitted: bigint;
  burned: bigint;
  circulating: bigint;
  /** The sum of all output commitments less all pseudo-output commitments. */
  commitment: Uint8Array;
}

/** Both ends are included. */
export interface HeightRange {
  from: number;
  to: number;
}

/**
 * Why kernels keep an audit from being valid. `uncovered`: they are a stranger's, and no header's root vouches for them.
 * `not-buried`: a stranger withheld blocks that even a pruned node keeps. `not-asked`: the caller did not ask to trust them.
 */
export type KernelDoubt = 'uncovered' | 'not-buried' | 'not-asked';

/** What kernels cannot show. */
export const UNCHECKED_IN_KERNELS = [
  'the proofs of each spend',
  'range proofs',
  'that inputs equal outputs and fee',
  'what each spend hides among',
  "that a transfer's txid is its hash",
  'the size of the block',
] as const;

export interface KernelsOnly {
  /** Context included. */
  heights: HeightRange[];
  /** How many of them are in the audited range. */
  blocksInRange: number;
  /** Whether a header's kernel root vouches for them all. */
  isCovered: boolean;
  doubt: KernelDoubt | undefined;
}

export interface AuditReport {
  /** Every block of the range was checked, there was at least one, none has a finding, and no kernel is in doubt. */
  valid: boolean;
  /** Valid at level 5 from block 1, with every block whole. Only this shows that no coin was forged. */
  isFullyAudited: boolean;
  /** Set if any block came without its proofs. */
  kernelsOnly: KernelsOnly | undefined;
  level: number;
  from: number;
  /** The last height that was read. */
  to: number;
  blocksChecked: number;
  /** Coinbases included. */
  txsChecked: number;
  /** By height. */
  findings: Finding[];
  /** Why the audit ended before the range did. There is a finding whenever this is set. */
  stoppedEarly: string | undefined;
  /** Of the last block that decoded. */
  lastHash: Uint8Array;
  /** Given from level 3 on, for a valid chain. */
  supply: AuditedSupply | undefined;
}
