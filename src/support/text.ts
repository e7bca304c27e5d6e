import { CoinCyncError } from './errors.js';

export type TextEncoding = 'utf-8' | 'utf-16le' | 'utf-16be';

/** By the byte-order mark or, lacking one, by where UTF-16 puts the zero byte of a Latin character. */
export function detectEncoding(start: Uint8Array, what: string): TextEncoding {
  const [first, second, third, fourth] = start;
  if ((first === 0 && second === 0) || (third === 0 && fourth === 0)) {
    throw new CoinCyncError(`${what} is UTF-32 or not text at all. Save it as UTF-8.`);
  }
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  return 'utf-8';
}

export function notTextError(what: string, encoding: TextEncoding): CoinCyncError {
  return new CoinCyncError(`${what} is not valid ${encoding.toUpperCase()} text. Save it as UTF-8.`);
}

/** Text as an editor saved it, without its byte-order mark and with `\n` line ends. `what` names it in errors. */
export function decodeText(bytes: Uint8Array, what: string): string {
  const encoding = detectEncoding(bytes, what);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes).replace(/\r\n?/g, '\n');
  } catch {
    throw notTextError(what, encoding);
  }
}

/** Text from outside, with control and direction characters spelled out so that a terminal only shows it. */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** Text from outside, quoted and cut short, for an error message. */
export function quoted(text: string, limit = 60): string {
  return `"${printable(text.length > limit ? `${text.slice(0, limit)}…` : text)}"`;
}

export function formatCount(count: number | bigint): string {
  return count.toLocaleString('en-US');
}

export function plural(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;
}

export function formatDuration(seconds: number): string {
  const whole = Math.round(seconds);
  if (whole < 90) return `${whole} s`;
  if (whole < 90 * 60) return `${Math.round(whole / 60)} min`;
  if (whole < 48 * 3600) return `${(whole / 3600).toFixed(1)} h`;
  return `${formatCount(Math.round(whole / 86_400))} days`;
}

/** Mail and chat programs add invisible marks and line-break hints to a long word. */
export function visibleOf(text: string): string {
  return text.replace(/\p{Cf}/gu, '');
}
