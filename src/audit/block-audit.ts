// Judges blocks in order against what the earlier ones came to. It neither reads blocks nor starts threads.
import { checkCoinbase, checkTxRoot } from '../consensus/block-rules.js';
import { rulesAfter } from '../consensus/rules-in-force.js';
import { advanceTotals, type ChainTotals, GENESIS_TOTALS, transfersOf } from '../consensus/totals.js';
import { checkDistinctKeyImages, checkTransferInContext } from '../consensus/transfer-context.js';
import { checkTransferShape } from '../consensus/transfer-shape.js';
import type { ParsedBlock } from '../protocol/block.js';
import type { Network } from '../protocol/network.js';
import { type RuleError, violationOf } from '../protocol/rule-error.js';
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
  private totals: ChainTotals = GENESIS_TOTALS;

  constructor(
    network: Network,
    private readonly level: number,
    now: () => number,
    random: Random,
  ) {
    this.headers = new HeaderAudit(network, now);
    this.ledger = new MemoryLedger(random);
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
    const faults = [this.headers.linkFault(block)];
    if (this.level >= LEVEL.work) faults.push(this.headers.targetFault(header), this.headers.timestampFault(header));
    // The work on a header that is already refused says nothing more.
    const needsWork = this.level >= LEVEL.work && !faults.some(Boolean);

    const rootFault = violationOf(() => checkTxRoot(block));
    faults.push(rootFault);
    if (rootFault || this.level < LEVEL.money) {
      this.advance(block, !rootFault);
      return { block, faults, needsWork, transfers: [], supplyFault: undefined };
    }

    faults.push(violationOf(() => checkCoinbase(block)));
    const transfers = transfersOf(block).map((tx) => this.reviewTransfer(tx, header.height));
    if (this.level >= LEVEL.ledger) {
      const wellFormed = transfers.filter(({ needsProofs }) => needsProofs).map(({ tx }) => tx);
      faults.push(violationOf(() => checkDistinctKeyImages(wellFormed)));
    }
    this.advance(block, true);
    return { block, faults, needsWork, transfers, supplyFault: this.books.fault(header, this.totals) };
  }

  private reviewTransfer(tx: ParsedTransaction, height: number): TransferReview {
    const hasLedger = this.level >= LEVEL.ledger;
    const shapeFault = violationOf(() => checkTransferShape(tx));
    // But for `tx-shape`, which it checks first, the rules of that function are privacy rules.
    if (shapeFault && (hasLedger || shapeFault.rule === 'tx-shape'))
      return { tx, fault: shapeFault, needsProofs: false };
    const context = { height, rules: rulesAfter(this.totals), ledger: this.ledger };
    const fault = hasLedger ? violationOf(() => checkTransferInContext(tx, context)) : undefined;
    return { tx, fault, needsProofs: true };
  }

  private advance(block: ParsedBlock, isItsOwnBody: boolean): void {
    this.headers.advance(block);
    if (this.level < LEVEL.money) return;
    this.totals = advanceTotals(this.totals, block);
    if (isItsOwnBody) this.books.add(block, this.totals);
    else this.books.passOver(block.header, this.totals);
    if (this.level >= LEVEL.ledger) this.ledger.add(block);
  }
}
