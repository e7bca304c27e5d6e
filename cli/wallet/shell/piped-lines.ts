// The shell's lines from a file or a pipe. Each is given as it comes, so another program can hold a conversation.
import { addAbortSignal, type Readable } from 'node:stream';
import { TextDecoder } from 'node:util';
import { detectEncoding, notTextError, type TextEncoding } from '../../../src/support/text.js';
import { lineTooLong, MAX_SHELL_LINE_LENGTH } from './words.js';

const WHAT = 'Standard input';

async function* textOf(input: Readable): AsyncGenerator<string> {
  let decoder: TextDecoder | undefined;
  const decode = (bytes?: Buffer): string => {
    try {
      return decoder?.decode(bytes, { stream: bytes !== undefined }) ?? '';
    } catch {
      throw notTextError(WHAT, decoder?.encoding as TextEncoding);
    }
  };
  for await (const chunk of input as AsyncIterable<Buffer>) {
    decoder ??= new TextDecoder(detectEncoding(chunk, WHAT), { fatal: true });
    yield decode(chunk);
  }
  yield decode();
}

/** Throws once `signal` aborts. */
export async function* pipedLines(input: Readable, signal: AbortSignal): AsyncGenerator<string> {
  let rest = '';
  let isAfterReturn = false;
  for await (const text of textOf(addAbortSignal(signal, input))) {
    if (text === '') continue;
    const lines = (rest + (isAfterReturn ? text.replace(/^\n/, '') : text)).split(/\r\n?|\n/);
    isAfterReturn = text.endsWith('\r');
    rest = lines.pop() ?? '';
    yield* lines;
    if (rest.length > MAX_SHELL_LINE_LENGTH) throw lineTooLong();
  }
  if (rest !== '') yield rest;
}
