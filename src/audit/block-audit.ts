// Judges blocks in order against what the earlier ones came to. It neither reads blocks nor starts threads.
import { checkCoinbase, checkCoinbaseVersion, checkTxRoot } from '../consensus/block-rules.js';
import { checkKernelRoot, checkSetRoot, checkUnusedRoots } from '../consensus/root-rules.js';
import { rulesFor } from '../consensus/rules-in-force.js';
import { checkBlockSpread } from '../consensus/set-proofs.js';
import { advanceTotals, type ChainTotals, GENESIS_TOTALS, transfersOf } from '../consensus/totals.js';
import {
  checkDistinctKeyImages,
  checkTransferInContext,
  checkVersionInForce,
  type TransferContext,
} from '../consensus/transfer-context.js';
import { checkTransferShape } from '../consensus/transfer-shape.js';
import type { ParsedBlock } from '../protocol/block.js';
import type { Network } from '../protocol/network.js';
import { type Rule, type RuleError, violationOf } from '../protocol/rule-error.js';
import type { OutputSet } from '../protocol/spark/set.js';
import type { ParsedTransaction } from '../protocol/transaction.js';
import type { Random } from '../support/random.js';
import { HeaderAudit } from './header-audit.js';
import { LEVEL } from './levels.js';
import { MemoryLedger } from './memory-ledger.js';
import type { AuditedSupply } from './report.js';
import { SupplyAudit } from './supply-audit.js';

type Fault = RuleError | undefined;

export interface TransferReview {
  tx: ParsedTransaction;
  fault: Fault;
  /** Whether its amounts, and its proofs at level 5, are still to be verified. */
  needsProofs: boolean;
}

/** The cheap verdicts on a block, and which of the costly ones are still due. */
export interface BlockReview {
  block: ParsedBlock;
  faults: Fault[];
  needsWork: boolean;
  transfers: TransferReview[];
  supplyFault: Fault;
}

export class BlockAudit {
  readonly headers: HeaderAudit;
  private readonly ledger: MemoryLedger;
  private readonly books = new SupplyAudit();
  private readonly brokenRoots = new Set<Rule>();
  private totals: ChainTotals = GENESIS_TOTALS;

  constructor(
    private readonly network: Network,
    private readonly level: number,
    now: () => number,
    random: Random,
  ) {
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
  absorb(block: ParsedBlock): void {
    this.advance(block, true);
  }

  review(block: ParsedBlock): BlockReview {
    const { header } = block;
    const rules = rulesFor(header, this.totals, this.network);
    const context = { height: header.height, rules, ledger: this.ledger };
    const faults = [this.headers.linkFault(block) ?? violationOf(() => checkUnusedRoots(header, rules))];
    if (this.level >= LEVEL.work) faults.push(this.headers.targetFault(header), this.headers.timestampFault(header));
    // The work on a header that is already refused says nothing more.
    const needsWork = this.level >= LEVEL.work && !faults.some(Boolean);

    const rootFault = violationOf(() => checkTxRoot(block));
    faults.push(rootFault);
    if (rootFault || this.level < LEVEL.money) {
      this.advance(block, !rootFault);
      return { block, faults, needsWork, transfers: [], supplyFault: undefined };
    }

    faults.push(violationOf(() => checkCoinbase(block)) ?? violationOf(() => checkCoinbaseVersion(block, rules)));
    const transfers = transfersOf(block).map((tx) => this.reviewTransfer(tx, context));
    if (this.level >= LEVEL.ledger) {
      const wellFormed = transfers.filter(({ needsProofs }) => needsProofs).map(({ tx }) => tx);
      faults.push(
        violationOf(() => checkDistinctKeyImages(wellFormed)),
        violationOf(() => checkBlockSpread(wellFormed)),
        this.whereItStarts('set-root', () => checkSetRoot(header, context)),
      );
    }
    this.advance(block, true);
    faults.push(this.whereItStarts('kernel-root', () => checkKernelRoot(header, this.totals, rules)));
    return { block, faults, needsWork, transfers, supplyFault: this.books.fault(header, this.totals) };
  }

  /** A root covers all that came before, so once it is wrong it stays wrong, and that is one finding. */
  private whereItStarts(rule: Rule, check: () => void): Fault {
    const fault = violationOf(check);
    const wasBroken = this.brokenRoots.delete(rule);
    if (fault) this.brokenRoots.add(rule);
    return wasBroken ? undefined : fault;
  }

  private reviewTransfer(tx: ParsedTransaction, context: TransferContext): TransferReview {
    const hasLedger = this.level >= LEVEL.ledger;
    const shapeFault = violationOf(() => {
      checkVersionInForce(tx, context.rules);
      checkTransferShape(tx);
    });
    // But for `tx-shape`, which is checked first, the rules of shape are privacy rules.
    if (shapeFault && (hasLedger || shapeFault.rule === 'tx-shape'))
      return { tx, fault: shapeFault, needsProofs: false };
    const fault = hasLedger ? violationOf(() => checkTransferInContext(tx, context)) : undefined;
    return { tx, fault, needsProofs: true };
  }

  private advance(block: ParsedBlock, isItsOwnBody: boolean): void {
    this.headers.advance(block);
    this.totals = advanceTotals(this.totals, block);
    if (this.level < LEVEL.money) return;
    if (isItsOwnBody) this.books.add(block, this.totals);
    else this.books.passOver(block.header, this.totals);
    if (this.level >= LEVEL.ledger) this.ledger.add(block);
  }
}
