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

export interface AuditReport {
  /** Every block of the range was checked, there was at least one, and none has a finding. */
  valid: boolean;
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
