// A block file has one hex-encoded block a line, in order, from height 1.
import { toHex, tryFromHex } from '../support/bytes.js';
import { CoinCyncError } from '../support/errors.js';
import { fileError, writeFileAtomically } from '../support/files.js';
import { openInput } from '../support/standard-streams.js';
import { detectEncoding, formatCount, quoted } from '../support/text.js';
import { MAX_BLOCK_BYTES } from './constants.js';

/** Leaves room for stray spaces, and for a block just past the size limit to be refused by its rule. */
const MAX_LINE_LENGTH = 4 * MAX_BLOCK_BYTES;

export interface BlockFileLine {
  line: number;
  bytes: Uint8Array;
  /** How much of the file has been read, from 0 to 1; 0 for a pipe. */
  fraction: number;
}

async function* readLines(path: string): AsyncGenerator<{ text: string; line: number; fraction: number }> {
  const { size, chunks } = await openInput(path);
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  let unfinished = '';
  let endedInReturn = false;
  let line = 0;
  let bytesRead = 0;
  for await (const chunk of chunks) {
    decoder ??= new TextDecoder(detectEncoding(chunk, path));
    bytesRead += chunk.length;
    const part = decoder.decode(chunk, { stream: true });
    // A CRLF can fall between two chunks. Only the new part is searched, or a long line would cost its square.
    const lines = (endedInReturn ? part.replace(/^\n/, '') : part).split(/\r\n?|\n/);
    if (part !== '') endedInReturn = part.endsWith('\r');
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop() ?? '';
    for (const text of lines) yield { text, line: ++line, fraction: size && bytesRead / size };
    if (unfinished.length > MAX_LINE_LENGTH) {
      throw new CoinCyncError(
        `${path}, line ${line + 1}: over ${formatCount(MAX_LINE_LENGTH)} characters, so no block.`,
      );
    }
  }
  yield { text: unfinished + (decoder?.decode() ?? ''), line: line + 1, fraction: 1 };
}

function whyNotHex(digits: string): string {
  const stray = /[^\da-f]/iu.exec(digits);
  if (digits.includes('\ufffd')) return 'it is not UTF-8 or UTF-16 text. A block file has one block a line, in hex';
  if (stray) return `character ${stray.index + 1} is ${quoted(stray[0])}. A block file has one block a line, in hex`;
  return 'it has an odd number of hex digits, so the file may be cut short';
}

/** Streams the blocks, whatever the file's encoding, line ends, letter case and blank lines. */
export async function* readBlockFile(path: string): AsyncGenerator<BlockFileLine> {
  try {
    for await (const { text, line, fraction } of readLines(path)) {
      const digits = text.trim();
      if (digits === '') continue;
      const bytes = tryFromHex(digits);
      if (!bytes) throw new CoinCyncError(`${path}, line ${line}: ${whyNotHex(digits)}.`);
      yield { line, bytes, fraction };
    }
  } catch (error) {
    throw fileError('read', path, error);
  }
}

export async function* blockFileLines(
  blocks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
): AsyncGenerator<string> {
  for await (const bytes of blocks) yield `${toHex(bytes)}\n`;
}

export async function writeBlockFile(
  path: string,
  blocks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  overwrite: boolean,
): Promise<void> {
  await writeFileAtomically(path, blockFileLines(blocks), { overwrite, mode: 0o644 });
}
