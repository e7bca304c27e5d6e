// Recomputes a chain from its raw blocks, wherever they come from: docs/auditing.md.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { DEFAULT_VERIFIER_THREADS } from '../chain/open-chain.js';
import type { KernelBlock } from '../protocol/block.js';
import { isWholeBlock } from '../protocol/kernel-block.js';
import type { Network } from '../protocol/network.js';
import { RuleError } from '../protocol/rule-error.js';
import { type Clock, systemClock, unixSeconds } from '../support/clock.js';
import { CoinCyncError, UsageError } from '../support/errors.js';
import { type Random, secureRandom } from '../support/random.js';
import { formatCount } from '../support/text.js';
import { BlockAudit, type BlockReview } from './block-audit.js';
import { type BlockSource, bytesOf, decodeSourced, type SourcedBlock } from './block-source.js';
import { KernelAccount, type KernelTerms } from './kernel-account.js';
import { LEVEL } from './levels.js';
import { type AuditReport, type Finding, MAX_FINDINGS } from './report.js';
import { ReviewVerifier } from './review-verifier.js';

export { type AuditReport, type Finding, MAX_FINDINGS };

/** The blocks of one RandomX key. */
const BATCH_BLOCKS = 64;
const BATCH_BYTES = 2 * 1024 * 1024;

export interface AuditOptions extends KernelTerms {
  network: Network;
  blocks: BlockSource;
  /** 1 to 5, and 5 unless given. */
  level?: number | undefined;
  /** Earlier blocks are read as context, and not judged. */
  from?: number | undefined;
  to?: number | undefined;
  clock?: Clock | undefined;
  random?: Random | undefined;
  threads?: number | undefined;
  signal?: AbortSignal | undefined;
  /** In blocks, context included. `total` is an estimate. */
  onProgress?: ((done: number, total: number) => void) | undefined;
}

function checkCall({ level = LEVEL.proofs, from = 1, to }: AuditOptions): void {
  if (!Object.values<number>(LEVEL).includes(level)) throw new UsageError(`The level is 1 to 5, not ${level}.`);
  for (const height of [from, to ?? from]) {
    if (!Number.isSafeInteger(height) || height < 0) throw new UsageError(`${height} is not a height.`);
  }
  if (to === 0) throw new UsageError('Genesis is fixed, not audited. End the range at height 1 or later.');
  if (to !== undefined && to < from) throw new UsageError(`The range ends at ${to}, before its start at ${from}.`);
}

class AuditRun {
  private readonly level: number;
  private readonly from: number;
  private readonly chain: BlockAudit;
  private readonly verifier: ReviewVerifier;
  private readonly kernels: KernelAccount;
  private readonly findings: Finding[] = [];
  private batch: BlockReview[] = [];
  private batchBytes = 0;
  /** The batch before this one, which the threads verify while this one is read. */
  private underWay: Promise<Finding[]> = Promise.resolve([]);
  private height = 0;
  private txsChecked = 0;
  private stoppedEarly: string | undefined;
  private readFailure: CoinCyncError | undefined;

  constructor(private readonly options: AuditOptions) {
    const { network, clock = systemClock, random = secureRandom, threads = DEFAULT_VERIFIER_THREADS } = options;
    this.level = options.level ?? LEVEL.proofs;
    this.from = Math.max(1, options.from ?? 1);
    this.kernels = new KernelAccount({ ...options, from: this.from });
    this.chain = new BlockAudit(network, this.level, () => unixSeconds(clock), random);
    this.verifier = new ReviewVerifier(network, this.level, threads, this.chain.set);
  }

  async run(): Promise<AuditReport> {
    let unusable: Finding | undefined;
    try {
      unusable = await this.readBlocks();
      await this.dispatch();
      this.findings.push(...(await this.unlessStopped(this.underWay)));
    } finally {
      await this.verifier.close();
    }
    if (unusable) {
      this.findings.push(unusable);
      this.stoppedEarly = `Nothing after height ${formatCount(unusable.height)} can be judged without that block.`;
    }
    if (this.readFailure) {
      // What was found before the source failed still stands.
      if (this.findings.length === 0) throw this.readFailure;
      this.stoppedEarly = this.readFailure.message;
    }
    if (this.findings.length >= MAX_FINDINGS) {
      this.findings.length = MAX_FINDINGS;
      this.stoppedEarly = `An audit ends at ${formatCount(MAX_FINDINGS)} findings.`;
    }
    if (this.findings.length === 0) this.demandWholeRange();
    return this.report();
  }

  private async *untilReadFailure(): AsyncGenerator<SourcedBlock> {
    try {
      yield* this.options.blocks;
    } catch (error) {
      if (!(error instanceof CoinCyncError) && !this.options.signal?.aborted) throw error;
      // After an abort, the next `dispatch` says so.
      if (error instanceof CoinCyncError) this.readFailure = error;
    }
  }

  /** Returns the finding on a block that the chain cannot be followed past, if it meets one. */
  private async readBlocks(): Promise<Finding | undefined> {
    const { blocks, to } = this.options;
    for await (const sourced of this.untilReadFailure()) {
      const height = ++this.height;
      const block = this.nextBlock(sourced);
      if (block instanceof RuleError) {
        return { height, rule: block.rule, message: blocks.place ? `${block.reason} (${blocks.place})` : block.reason };
      }
      if (!isWholeBlock(block)) this.kernels.note(height);
      if (height < this.from) this.chain.absorb(block);
      else {
        this.batch.push(this.chain.review(block));
        this.txsChecked += block.transactions.length;
      }
      this.batchBytes += bytesOf(sourced).length;
      if ((height + 1) % BATCH_BLOCKS === 0 || this.batchBytes >= BATCH_BYTES) await this.dispatch();
      if (height === to || this.findings.length >= MAX_FINDINGS) break;
    }
    return undefined;
  }

  /** A fault here is reported below `from` too, since the range then has no context. */
  private nextBlock(sourced: SourcedBlock): KernelBlock | RuleError {
    let block: KernelBlock;
    try {
      block = decodeSourced(sourced);
    } catch (error) {
      if (error instanceof RuleError) return error;
      throw error;
    }
    const { height, networkMagic } = block.header;
    if (height === 1 && this.height === 1 && networkMagic !== this.options.network.magic) {
      return this.chain.headers.linkFault(block) ?? block;
    }
    if (height === this.height) return block;
    return new RuleError('header', `the block in this place has height ${height}`);
  }

  private async dispatch(): Promise<void> {
    const { blocks, to = Infinity, onProgress } = this.options;
    // A source that never waits would otherwise keep signals and timers out.
    await this.unlessStopped(nextTurn());
    const earlier = this.underWay;
    const done = this.height - this.batch.length;
    this.underWay = this.verifier.findingsOf(this.batch);
    // Its failure is thrown where it is awaited, unless the audit has ended by then.
    this.underWay.catch(() => undefined);
    [this.batch, this.batchBytes] = [[], 0];
    this.findings.push(...(await this.unlessStopped(earlier)));
    onProgress?.(done, Math.max(this.height, Math.min(to, blocks.expectedBlocks ?? this.height)));
  }

  /** Does not wait for the threads once the signal has come. */
  private unlessStopped<T>(work: Promise<T>): Promise<T> {
    const { signal } = this.options;
    return new Promise((resolve, reject) => {
      const stop = (): void =>
        reject(new CoinCyncError(`The audit was stopped near height ${formatCount(this.height)}, with no verdict.`));
      if (signal?.aborted) return stop();
      signal?.addEventListener('abort', stop);
      void work.then(resolve, reject).finally(() => signal?.removeEventListener('abort', stop));
    });
  }

  private demandWholeRange(): void {
    const { to = this.height } = this.options;
    const ends = `The chain ends at height ${formatCount(this.height)}`;
    if (this.height === 0) throw new CoinCyncError('There is no block after genesis, so nothing was audited.');
    if (this.height < this.from) {
      throw new CoinCyncError(`${ends}, before the range starts at ${formatCount(this.from)}. Nothing was audited.`);
    }
    if (this.height < to) {
      throw new CoinCyncError(`${ends}, before the range does at ${formatCount(to)}. Up to there, nothing was found.`);
    }
  }

  private report(): AuditReport {
    const { level, from, height, txsChecked, findings, stoppedEarly, chain } = this;
    const kernelsOnly = this.kernels.summary(height, chain.areKernelsCovered);
    const valid = findings.length === 0 && !kernelsOnly?.doubt;
    return {
      valid,
      isFullyAudited: valid && level === LEVEL.proofs && from === 1 && !kernelsOnly,
      kernelsOnly,
      level,
      from,
      to: height,
      blocksChecked: Math.max(0, height - from + 1),
      txsChecked,
      findings,
      stoppedEarly,
      lastHash: chain.headers.parent.hash,
      supply: valid ? chain.supply : undefined,
    };
  }
}

/** A broken rule is a finding. An audit that reaches no verdict, as on an empty chain or a range past the tip, throws. */
export async function auditChain(options: AuditOptions): Promise<AuditReport> {
  checkCall(options);
  const report = await new AuditRun(options).run();
  options.onProgress?.(report.to, report.to);
  return report;
}
