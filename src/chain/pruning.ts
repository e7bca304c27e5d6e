// When a pruning node cuts its old blocks: all that are due before it starts, and from then on a few at a time.
import { statSync } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { compactDatabase, freeBytesIn } from '../database/compact.js';
import { chainFile } from '../storage/chain-format.js';
import { ChainStore, type StepLimits } from '../storage/chain-store.js';
import { formatBytes } from '../support/disk.js';
import { CoinCyncError, DamagedFileError, messageOf } from '../support/errors.js';
import type { Logger } from '../support/logger.js';
import { formatCount, plural } from '../support/text.js';
import type { Chain } from './chain.js';

/** Pages that a commit frees serve the next but one, so the file grows by no more than two steps' kernels. */
const OPENING_STEP: StepLimits = { blocks: 1000, bytes: 8 * 2 ** 20 };
/** After the first pruning or a large one, a copy is always worth its time. Otherwise it is once this much of the file is free. */
const WORTH_COMPACTING = { share: 1 / 8, bytes: 256 * 1024 };
const LINE_EVERY_MS = 5000;
/** A step costs a commit, so a node that is syncing cuts this many blocks at once, or whatever is due after a wait. */
const GATHER = { blocks: 64, ms: 1000 };

interface Surroundings {
  logger: Logger;
  signal: AbortSignal | undefined;
}

function progressLog(logger: Logger, stage: 'cutting' | 'compacting'): (done: number, total: number) => void {
  const [doing, things] = stage === 'cutting' ? ['Pruning', 'blocks'] : ['Compacting', 'records'];
  let toldAt = performance.now();
  return (done, total) => {
    if (performance.now() - toldAt < LINE_EVERY_MS) return;
    toldAt = performance.now();
    const part = `${Math.floor((100 * done) / total)}%, ${formatCount(done)} of ${formatCount(total)} ${things}`;
    logger.info(`${doing} the chain database: ${part}`, { event: 'prune.progress', stage, done, total });
  };
}

function requireNoStop(signal: AbortSignal | undefined): void {
  if (!signal?.aborted) return;
  throw new CoinCyncError('Stopped while pruning the chain database. The next start with --prune goes on with it.');
}

async function cutAllDue(store: ChainStore, { logger, signal }: Surroundings): Promise<void> {
  const [total, report] = [store.blocksToCut, progressLog(logger, 'cutting')];
  while (store.blocksToCut > 0) {
    store.database.commit(() => store.cutOldBlocks(OPENING_STEP));
    report(total - store.blocksToCut, total);
    await nextTurn();
    requireNoStop(signal);
  }
  let after: Uint8Array | undefined;
  while ((after = store.database.commit(() => store.forgetIdleBranches(after, OPENING_STEP)))) {
    await nextTurn();
    requireNoStop(signal);
  }
}

/** Without room for the copy the node can still run, so that is no more than a warning. */
async function compact(store: ChainStore, { logger, signal }: Surroundings): Promise<boolean> {
  const file = chainFile(store.location.dataDir, store.location.network);
  const before = statSync(file.path).size;
  try {
    await compactDatabase(store.database, file, { signal, onProgress: progressLog(logger, 'compacting') });
  } catch (error) {
    requireNoStop(signal);
    if (error instanceof DamagedFileError || !(error instanceof CoinCyncError)) throw error;
    logger.warn(
      `The chain database is pruned, but its file could not be made smaller. ${error.message} ` +
        'New blocks fill the room inside it, and the next start with --prune tries again',
      { event: 'prune.not_compacted' },
    );
    return false;
  }
  const after = statSync(file.path).size;
  logger.info(`The chain database went from ${formatBytes(before)} to ${formatBytes(after)}`, {
    event: 'prune.compacted',
    bytes_before: before,
    bytes_after: after,
  });
  return true;
}

/** True if it replaced the file. */
async function cutAndCompact(store: ChainStore, surroundings: Surroundings): Promise<boolean> {
  const { logger, signal } = surroundings;
  const { path } = chainFile(store.location.dataDir, store.location.network);
  let isChecked = false;
  // A damaged file is left as it is, while its whole blocks can still be salvaged.
  const check = async (): Promise<void> => {
    isChecked ||= await store.database.verify({ signal });
    requireNoStop(signal);
  };
  const blocks = store.blocksToCut;
  if (blocks > (store.pruning.prunedUpTo === 0 ? 0 : GATHER.blocks)) {
    logger.info(
      `Pruning ${plural(blocks, 'block')}, after a check of the whole file. Their proofs will be gone for good`,
      {
        event: 'prune.started',
        blocks,
      },
    );
    await check();
    store.database.commit(() => store.pruningState.setCompactionDue(true));
  }
  await cutAllDue(store, surroundings);
  const free = freeBytesIn(store.database, path);
  const isRoomy = free >= Math.max(WORTH_COMPACTING.bytes, WORTH_COMPACTING.share * statSync(path).size);
  if (!isRoomy && !store.pruningState.isCompactionDue) return false;
  logger.info('Compacting the chain database, to give its free space back', {
    event: 'prune.compacting',
  });
  await check();
  return compact(store, surroundings);
}

/** It may replace the file, so the caller owes a `close` of the store, and opens it again. */
export async function pruneBeforeStart(store: ChainStore, surroundings: Surroundings): Promise<void> {
  if (!(await cutAndCompact(store, surroundings))) return;
  await store.close();
  const compacted = new ChainStore(store.location);
  try {
    compacted.database.commit(() => compacted.pruningState.setCompactionDue(false));
  } finally {
    await compacted.close();
  }
}

export function warnIfPruned(store: ChainStore, logger: Logger): void {
  const { prunedUpTo } = store.pruning;
  if (prunedUpTo === 0) return;
  logger.warn(
    `Blocks up to ${formatCount(prunedUpTo)} are pruned, and stay so. Without --prune every later block is kept ` +
      'whole. For an archive node, sync a new --data-dir',
    { event: 'prune.paused', pruned_up_to: prunedUpTo },
  );
}

/** Prunes as the chain grows, until the returned function is called. */
export function keepPruning(chain: Chain, logger: Logger): () => Promise<void> {
  const { store } = chain;
  let timer: NodeJS.Timeout | undefined;
  let running: Promise<void> | undefined;
  let isStopped = false;

  async function cut(): Promise<void> {
    // It ends once it has caught up, or a step has done nothing because the chain is closed.
    for (let left = Infinity; !isStopped && store.blocksToCut > 0 && store.blocksToCut < left;) {
      left = store.blocksToCut;
      await chain.pruneStep();
    }
  }

  function begin(): void {
    clearTimeout(timer);
    timer = undefined;
    running ??= cut()
      .then(() => void (running = undefined))
      .then(schedule)
      .catch((error: unknown) => {
        running = undefined;
        logger.warn(`Pruning waits for the next block. ${messageOf(error)}`, { event: 'prune.failed' });
      });
  }

  function schedule(): void {
    if (!isStopped && store.blocksToCut > 0) timer ??= setTimeout(begin, GATHER.ms).unref();
  }

  const stopListening = chain.onTipChange.add(() => (store.blocksToCut >= GATHER.blocks ? begin() : schedule()));
  return async () => {
    isStopped = true;
    stopListening();
    clearTimeout(timer);
    await running;
  };
}
