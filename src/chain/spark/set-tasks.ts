// Groups inputs so that those over the same chunks share a sum, and gathers what a thread needs for a group.
import { CHUNK_SIZE } from '../../crypto/spark/window.js';
import { SPARK_VERSION } from '../../protocol/spark/format.js';
import { chunksOfWindow, LEAST_SET_END, type OutputSet } from '../../protocol/spark/set.js';
import type { ParsedTransaction } from '../../protocol/transaction.js';
import { equalBytes, toHex } from '../../support/bytes.js';
import type { Steps } from '../../support/time-slices.js';
import type { EncodedChunk } from './chunk-cache.js';
import { BLOCK_TASK, RELAYED_TASK } from './limits.js';
import type { SetTask } from './set-worker.js';

/** Fewer inputs over one window cost less than the second sum that another thread would need. */
const LEAST_SHARE = 64;
/** Neighbouring tasks both need the chunks of the windows between them. */
const OVERLAP_CHUNKS = 3;

export interface SetInput {
  tx: ParsedTransaction;
  position: number;
  setEnd: number;
  setRoot: Uint8Array;
}

interface TaskLimits {
  chunks: number;
  inputs: number;
}

export function setInputsOf(tx: ParsedTransaction): SetInput[] {
  if (tx.version !== SPARK_VERSION) return [];
  return tx.inputs.map(({ setEnd, setRoot }, position) => ({ tx, position, setEnd, setRoot }));
}

const chunksOf = (inputs: readonly SetInput[]): Set<number> =>
  new Set([...new Set(inputs.map(({ setEnd }) => setEnd))].flatMap((setEnd) => chunksOfWindow(setEnd)));

/** The first input and each later one that still fits, and then those that are left. */
export function takeTask<Input extends SetInput>(inputs: readonly Input[], limits: TaskLimits): [Input[], Input[]] {
  const [taken, left, chunks] = [[] as Input[], [] as Input[], new Set<number>()];
  for (const input of inputs) {
    const added = chunksOfWindow(input.setEnd).filter((chunk) => !chunks.has(chunk));
    const fits = taken.length < limits.inputs && chunks.size + added.length <= limits.chunks;
    (fits ? taken : left).push(input);
    if (fits) for (const chunk of added) chunks.add(chunk);
  }
  return [taken, left];
}

/** Tasks for all threads, whether the work lies in many inputs or in many chunks. */
export function shareOut(inputs: readonly SetInput[], threads: number): SetInput[][] {
  const within = (least: number, most: number, value: number): number => Math.max(least, Math.min(most, value));
  const limits = {
    chunks: within(RELAYED_TASK.chunks, BLOCK_TASK.chunks, Math.ceil(chunksOf(inputs).size / threads) + OVERLAP_CHUNKS),
    inputs: within(LEAST_SHARE, BLOCK_TASK.inputs, Math.ceil(inputs.length / threads)),
  };
  const tasks: SetInput[][] = [];
  for (let left = inputs.toSorted((a, b) => a.setEnd - b.setEnd); left.length > 0;) {
    [tasks[tasks.length], left] = takeTask(left, limits);
  }
  return tasks;
}

function hasWindow(set: OutputSet, { setEnd, setRoot }: SetInput): boolean {
  try {
    return setEnd >= LEAST_SET_END && equalBytes(set.rootAt(setEnd), setRoot);
  } catch (error) {
    if (error instanceof RangeError) return false;
    throw error;
  }
}

/**
 * Undefined unless the members are those that every input's root names, so that a verdict holds on any chain. The set
 * may change between two steps, and the root of the last window fixes all members before it.
 */
export function* gathering(inputs: readonly SetInput[], set: OutputSet): Steps<SetTask | undefined> {
  const last = inputs.reduce((a, b) => (b.setEnd > a.setEnd ? b : a));
  const windows = new Map(inputs.map((input) => [`${input.setEnd} ${toHex(input.setRoot)}`, input]));
  for (const input of windows.values()) {
    if (!hasWindow(set, last) || !hasWindow(set, input)) return undefined;
    yield;
  }
  const chunks: EncodedChunk[] = [];
  for (const index of chunksOf(inputs)) {
    if (!hasWindow(set, last)) return undefined;
    const pairs = set.pairs(CHUNK_SIZE * index, Math.min(CHUNK_SIZE * (index + 1), last.setEnd));
    // A view would take all of its buffer along to the thread, so the bytes are copied out.
    chunks.push({ index, pairs: new Uint8Array(pairs) });
    yield;
  }
  const positions = new Map(inputs.map(({ tx }) => [tx, [] as number[]]));
  for (const { tx, position } of inputs) positions.get(tx)?.push(position);
  return { chunks, transfers: [...positions].map(([tx, of]) => ({ bytes: new Uint8Array(tx.bytes), positions: of })) };
}
