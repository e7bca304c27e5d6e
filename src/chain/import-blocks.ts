// Brings the blocks of a file into a chain, validated in full.
import { checkHeader } from '../consensus/header-rules.js';
import { advanceHeaderState, type HeaderState } from '../consensus/header-state.js';
import { transfersOf } from '../consensus/totals.js';
import { decodeBlock, type ParsedBlock } from '../protocol/block.js';
import { type BlockFileLine, readBlockFile } from '../protocol/block-file.js';
import { difficultyOf } from '../protocol/pow.js';
import { RuleError, violationOf } from '../protocol/rule-error.js';
import { unixSeconds } from '../support/clock.js';
import { CoinCyncError } from '../support/errors.js';
import { plural } from '../support/text.js';
import type { Chain } from './chain.js';
import { openChain, type OpenChainOptions } from './open-chain.js';

const BATCH_BLOCKS = 256;
const BATCH_BYTES = 4 * 1024 * 1024;

export interface ImportOptions extends Omit<OpenChainOptions, 'fixedDifficulty' | 'activate'> {
  file: string;
  /** `total` is an estimate. */
  onProgress?: ((done: number, total: number) => void) | undefined;
}

export interface ImportResult {
  imported: number;
  /** Blocks that the chain already had. */
  known: number;
  height: number;
  tipHash: Uint8Array;
}

/** What was read before a fault in the file is still given, so that it is imported before the fault is reported. */
async function* inBatches(lines: AsyncIterable<BlockFileLine>): AsyncGenerator<BlockFileLine[]> {
  let batch: BlockFileLine[] = [];
  let size = 0;
  try {
    for await (const line of lines) {
      size += line.bytes.length;
      if (batch.push(line) < BATCH_BLOCKS && size < BATCH_BYTES) continue;
      yield batch;
      [batch, size] = [[], 0];
    }
  } catch (error) {
    if (batch.length > 0) yield batch;
    throw error;
  }
  if (batch.length > 0) yield batch;
}

/** Starts every thread on the new blocks whose headers hold, up to the first that does not. The verdicts are cached. */
async function verifyAhead(chain: Chain, batch: readonly BlockFileLine[], now: number): Promise<void> {
  const blocks: ParsedBlock[] = [];
  let state: HeaderState | undefined;
  violationOf(() => {
    for (const { bytes } of batch) {
      const block = decodeBlock(bytes);
      if (chain.store.entry(block.hash)) continue;
      const parent = chain.store.entry(block.header.prevHash);
      state ??= parent && chain.headerStateOf(parent);
      if (!state) return;
      checkHeader(block, state, chain.params, now);
      state = advanceHeaderState(state, block);
      blocks.push(block);
    }
  });
  await Promise.all([chain.work.findFaults(blocks), chain.proofs.findFaults(blocks.flatMap(transfersOf))]);
  await chain.proveAhead(blocks);
}

function regtestDifficultyOf([{ bytes }]: readonly BlockFileLine[]): bigint | undefined {
  let difficulty: bigint | undefined;
  violationOf(() => {
    const { header } = decodeBlock(bytes);
    if (header.height === 1) difficulty = difficultyOf(header.target);
  });
  return difficulty;
}

export async function importBlocks(options: ImportOptions): Promise<ImportResult> {
  const { file, network, clock, signal, onProgress } = options;
  const counts = { imported: 0, known: 0 };
  let opened: Awaited<ReturnType<typeof openChain>> | undefined;
  const kept = (): string =>
    `The ${plural(counts.imported, 'new block')} before it ${counts.imported === 1 ? 'is' : 'are'} kept.`;
  try {
    for await (const batch of inBatches(readBlockFile(file))) {
      const fixedDifficulty = network.isSandbox ? regtestDifficultyOf(batch) : undefined;
      const { chain } = (opened ??= await openChain({ ...options, fixedDifficulty }));
      await verifyAhead(chain, batch, unixSeconds(clock));
      for (const { line, bytes, fraction } of batch) {
        if (signal?.aborted) throw new CoinCyncError(`Stopped at line ${line}. ${kept()} Import again to go on.`);
        try {
          counts[(await chain.submit(decodeBlock(bytes))) === 'duplicate' ? 'known' : 'imported']++;
        } catch (error) {
          if (!(error instanceof RuleError)) throw error;
          throw new CoinCyncError(`${file}, line ${line}: ${error.message}. ${kept()}`, { cause: error });
        }
        const done = counts.imported + counts.known;
        onProgress?.(
          done,
          fraction > 0 ? Math.round(batch[batch.length - 1].line / batch[batch.length - 1].fraction) : done,
        );
      }
    }
    if (!opened) throw new CoinCyncError(`${file} holds no block.`);
    return { ...counts, height: opened.chain.height, tipHash: opened.chain.tip.hash };
  } finally {
    await opened?.close();
  }
}
