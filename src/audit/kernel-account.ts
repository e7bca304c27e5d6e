// Which blocks of an audit came as kernels only, and whether the audit may count them.
import { WHOLE_BLOCKS } from '../protocol/kernel-block.js';
import type { HeightRange, KernelDoubt, KernelsOnly } from './report.js';

export interface KernelTerms {
  /** Lets an audit be valid although blocks of its range came as kernels, and so trusts their miners. */
  trustBuriedProofs?: boolean | undefined;
  /** The kernels are from the caller's own database, and so count without a root. */
  areKernelsOwn?: boolean | undefined;
}

export class KernelAccount {
  private readonly heights: HeightRange[] = [];
  private blocksInRange = 0;

  constructor(private readonly terms: KernelTerms & { from: number; to?: number | undefined }) {}

  note(height: number): void {
    const last = this.heights.at(-1);
    if (last?.to === height - 1) last.to = height;
    else this.heights.push({ from: height, to: height });
    if (height >= this.terms.from) this.blocksInRange++;
  }

  summary(lastHeight: number, isCovered: boolean): KernelsOnly | undefined {
    const { heights, blocksInRange } = this;
    const last = heights.at(-1);
    return last && { heights, blocksInRange, isCovered, doubt: this.doubt(lastHeight - last.to, isCovered) };
  }

  private doubt(depth: number, isCovered: boolean): KernelDoubt | undefined {
    const { areKernelsOwn, trustBuriedProofs, to } = this.terms;
    if (!areKernelsOwn && !isCovered) return 'uncovered';
    if (this.blocksInRange === 0) return undefined;
    // Else one forged block at the tip would do. Whoever names the last height knows how deep that lies.
    if (!areKernelsOwn && to === undefined && depth < WHOLE_BLOCKS) return 'not-buried';
    return trustBuriedProofs ? undefined : 'not-asked';
  }
}
