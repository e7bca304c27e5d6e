// Both halves of docs/protocol.md, section 7: the sum of the commitments, and what it must open to.
import { checkSupplyCommitment } from '../consensus/block-rules.js';
import { emittedUpTo } from '../consensus/emission.js';
import { type ChainTotals, supplyCommitmentAt, transfersOf } from '../consensus/totals.js';
import { areCanonicalPoints, commit, IDENTITY, type Point, sumPoints } from '../crypto/point.js';
import { ZERO_SCALAR } from '../crypto/scalar.js';
import { type KernelBlock, totalFees } from '../protocol/block.js';
import type { Header } from '../protocol/header.js';
import { isWholeBlock } from '../protocol/kernel-block.js';
import { demand, type RuleError, violationOf } from '../protocol/rule-error.js';
import { equalBytes } from '../support/bytes.js';
import type { AuditedSupply } from './report.js';

const commitmentsOf = (transactions: KernelBlock['transactions']): Point[] =>
  transactions.flatMap(({ outputs }) => outputs.map(({ commitment }) => commitment));

/** Kernels have no pseudo-outputs. A transfer that balances adds −fee·H, and that it does is then taken on trust. */
function flowsOf(block: KernelBlock): [created: Point[], spent: Point[]] {
  if (!isWholeBlock(block)) {
    return [commitmentsOf(block.transactions.slice(0, 1)), [commit(totalFees(transfersOf(block)), ZERO_SCALAR)]];
  }
  const spent = block.transactions.flatMap(({ inputs }) => inputs.map(({ pseudoOutput }) => pseudoOutput));
  return [commitmentsOf(block.transactions), spent];
}

export class SupplyAudit {
  private sum: Point = IDENTITY;
  private wasBroken = [false, false];

  /** `totals` include this block, here and below. */
  add(block: KernelBlock, totals: ChainTotals): void {
    const [created, spent] = flowsOf(block);
    if (areCanonicalPoints([...created, ...spent])) this.sum = sumPoints([this.sum, ...created], spent);
    else this.passOver(block.header, totals);
  }

  /** For a block whose commitments cannot be added, which is a finding of its own: goes on from what was due. */
  passOver({ height }: Header, { burned }: ChainTotals): void {
    this.sum = supplyCommitmentAt(height, burned);
  }

  /** Books that went wrong stay wrong in every later block, so each half is reported where it starts to fail. */
  fault(header: Header, totals: ChainTotals): RuleError | undefined {
    const faults = [violationOf(() => checkSupplyCommitment(header, totals)), violationOf(() => this.checkSum(header))];
    const fresh = faults.find((fault, half) => fault && !this.wasBroken[half]);
    this.wasBroken = faults.map((fault) => fault !== undefined);
    return fresh;
  }

  supplyAt(height: number, { burned }: ChainTotals): AuditedSupply {
    const emitted = emittedUpTo(height);
    return { emitted, burned, circulating: emitted - burned, commitment: this.sum };
  }

  private checkSum(header: Header): void {
    demand(
      equalBytes(header.supplyCommitment, this.sum),
      'supply-commitment',
      'the supply commitment is not the sum of all outputs less all pseudo-outputs',
    );
  }
}
