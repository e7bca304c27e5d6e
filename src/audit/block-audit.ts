// Judges blocks in order against what the earlier ones came to. It neither reads blocks nor starts threads.
import { checkCoinbase, checkCoinbaseVersion, checkTxRoot } from '../consensus/block-rules.js';
import { checkKernelPoints, checkStatedSize } from '../consensus/kernel-rules.js';
import { checkKernelRoot, checkSetRoot, checkUnusedRoots } from '../consensus/root-rules.js';
import { rulesFor, type RulesInForce } from '../consensus/rules-in-force.js';
import { checkBlockSpread } from '../consensus/set-proofs.js';
import { advanceTotals, type ChainTotals, genesisTotals, transfersOf } from '../consensus/totals.js';
import {
  checkDistinctKeyImages,
  checkTransferInContext,
  checkUnspent,
  checkVersionInForce,
  type TransferContext,
} from '../consensus/transfer-context.js';
import { checkKernelShape, checkTransferShape } from '../consensus/transfer-shape.js';
import type { KernelBlock } from '../protocol/block.js';
import type { Header } from '../protocol/header.js';
import { isWholeBlock } from '../protocol/kernel-block.js';
import type { Network } from '../protocol/network.js';
import { type Rule, type RuleError, violationOf } from '../protocol/rule-error.js';
import type { OutputSet } from '../protocol/spark/set.js';
import type { Kernel, ParsedTransaction } from '../protocol/transaction.js';
import type { Random } from '../support/random.js';
import { HeaderAudit } from './header-audit.js';
import { LEVEL } from './levels.js';
import { MemoryLedger } from './memory-ledger.js';
import type { AuditedSupply } from './report.js';
import { SupplyAudit } from './supply-audit.js';

type Fault = RuleError | undefined;

export interface TransferReview {
  tx: Kernel;
  fault: Fault;
  isWellFormed: boolean;
  /** The whole transfer, if its amounts, and its proofs at level 5, are still to be verified. */
  unproved?: ParsedTransaction;
}

/** The cheap verdicts on a block, and which of the costly ones are still due. */
export interface BlockReview {
  block: KernelBlock;
  faults: Fault[];
  needsWork: boolean;
  transfers: TransferReview[];
  supplyFault: Fault;
}

export class BlockAudit {
  readonly headers: HeaderAudit;
  /** Whether a header's root has vouched for every block so far that came as kernels. */
  areKernelsCovered = true;
  private readonly ledger: MemoryLedger;
  private readonly books = new SupplyAudit();
  private readonly brokenRoots = new Set<Rule>();
  private totals: ChainTotals;

  constructor(
    private readonly network: Network,
    private readonly level: number,
    now: () => number,
    random: Random,
  ) {
    this.totals = genesisTotals(network);
    this.headers = new HeaderAudit(network, now);
    this.ledger = new MemoryLedger(this.headers.parent.hash, random);
  }

  /** As the audit has built it from the blocks so far. It only grows. */
  get set(): OutputSet {
    return this.ledger.set;
  }

  get supply(): AuditedSupply | undefined {
    return this.level >= LEVEL.money ? this.books.supplyAt(this.headers.parent.height, this.totals) : undefined;
  }

  /** Takes a block as context, unjudged. The caller owes the block of the next height, here and in `review`. */
  absorb(block: KernelBlock): void {
    this.advance(block, true);
  }

  review(block: KernelBlock): BlockReview {
    const { header } = block;
    const rules = rulesFor(header, this.totals, this.network);
    const context = { height: header.height, rules, ledger: this.ledger };
    const faults = [this.headers.linkFault(block) ?? violationOf(() => checkUnusedRoots(header, rules))];
    if (this.level >= LEVEL.work) faults.push(this.headers.targetFault(header), this.headers.timestampFault(header));
    // The work on a header that is already refused says nothing more.
    const needsWork = this.level >= LEVEL.work && !faults.some(Boolean);

    if (!isWholeBlock(block)) faults.push(violationOf(() => checkStatedSize(block)));
    const rootFault = violationOf(() => checkTxRoot(block));
    faults.push(rootFault);
    if (rootFault || this.level < LEVEL.money) {
      this.advance(block, !rootFault);
      // Kernels need their root at any level.
      if (!rootFault && !this.areKernelsCovered) faults.push(this.kernelRootFault(header, rules));
      return { block, faults, needsWork, transfers: [], supplyFault: undefined };
    }

    faults.push(violationOf(() => checkCoinbase(block)) ?? violationOf(() => checkCoinbaseVersion(block, rules)));
    const transfers = isWholeBlock(block)
      ? transfersOf(block).map((tx) => this.reviewTransfer(tx, context))
      : transfersOf(block).map((kernel) => this.reviewKernel(kernel, context));
    if (this.level >= LEVEL.ledger) {
      faults.push(
        violationOf(() =>
          checkDistinctKeyImages(transfers.flatMap(({ tx, isWellFormed }) => (isWellFormed ? tx : []))),
        ),
        violationOf(() => checkBlockSpread(transfers.flatMap(({ unproved }) => unproved ?? []))),
        this.whereItStarts('set-root', () => checkSetRoot(header, context)),
      );
    }
    this.advance(block, true);
    faults.push(this.kernelRootFault(header, rules));
    return { block, faults, needsWork, transfers, supplyFault: this.books.fault(header, this.totals) };
  }

  private kernelRootFault(header: Header, rules: RulesInForce): Fault {
    const fault = this.whereItStarts('kernel-root', () => checkKernelRoot(header, this.totals, rules));
    if (rules.hasKernelRoot && !this.brokenRoots.has('kernel-root')) this.areKernelsCovered = true;
    return fault;
  }

  /** A root covers all that came before, so once it is wrong it stays wrong, and that is one finding. */
  private whereItStarts(rule: Rule, check: () => void): Fault {
    const fault = violationOf(check);
    const wasBroken = this.brokenRoots.delete(rule);
    if (fault) this.brokenRoots.add(rule);
    return wasBroken ? undefined : fault;
  }

  private shapeFault(tx: Kernel, { rules }: TransferContext, checkShape: () => void): Fault {
    const fault = violationOf(() => {
      checkVersionInForce(tx, rules);
      checkShape();
    });
    // But for `tx-shape`, which is checked first, the rules of shape are privacy rules.
    return this.level >= LEVEL.ledger || fault?.rule === 'tx-shape' ? fault : undefined;
  }

  private reviewTransfer(tx: ParsedTransaction, context: TransferContext): TransferReview {
    const shapeFault = this.shapeFault(tx, context, () => checkTransferShape(tx));
    if (shapeFault) return { tx, fault: shapeFault, isWellFormed: false };
    const fault = this.level >= LEVEL.ledger ? violationOf(() => checkTransferInContext(tx, context)) : undefined;
    return { tx, fault, isWellFormed: true, unproved: tx };
  }

  private reviewKernel(tx: Kernel, context: TransferContext): TransferReview {
    const shapeFault = this.shapeFault(tx, context, () => checkKernelShape(tx));
    if (shapeFault) return { tx, fault: shapeFault, isWellFormed: false };
    const fault = violationOf(() => {
      checkKernelPoints(tx);
      if (this.level >= LEVEL.ledger) checkUnspent(tx, context.ledger);
    });
    return { tx, fault, isWellFormed: true };
  }

  private advance(block: KernelBlock, isItsOwnBody: boolean): void {
    if (!isWholeBlock(block)) this.areKernelsCovered = false;
    this.headers.advance(block);
    this.totals = advanceTotals(this.totals, block);
    if (this.level < LEVEL.money) return;
    if (isItsOwnBody) this.books.add(block, this.totals);
    else this.books.passOver(block.header, this.totals);
    if (this.level >= LEVEL.ledger) this.ledger.add(block);
  }
}
