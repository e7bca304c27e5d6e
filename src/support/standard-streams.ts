// The paths that stand for the process's own streams, on every system.
import { open, stat } from 'node:fs/promises';

export const STANDARD_INPUT = '/dev/stdin';
export const STANDARD_OUTPUT = '/dev/stdout';

/** `size` is 0 for a pipe. Standard input is not opened by name, which fails for a socket and on Windows. */
export async function openInput(path: string): Promise<{ size: number; chunks: AsyncIterable<Buffer> }> {
  if (path === STANDARD_INPUT) return { size: 0, chunks: process.stdin };
  async function* chunks(): AsyncGenerator<Buffer> {
    yield* (await open(path)).createReadStream({ highWaterMark: 1 << 18 }) as AsyncIterable<Buffer>;
  }
  return { size: (await stat(path)).size, chunks: chunks() };
}
