// Finds out what an editor or a transfer did to a signed file. It only explains a failure, and never excuses one.
import { parseJson } from '../../support/json.js';
import { decodeText } from '../../support/text.js';

const ENCODERS: Record<string, (text: string) => Uint8Array> = {
  'UTF-8': (text) => Buffer.from(text),
  'UTF-16LE': (text) => Buffer.from(text, 'utf16le'),
  'UTF-16BE': (text) => Buffer.from(text, 'utf16le').swap16(),
};
/** Ten times those of the largest manifest. Each is written out again in every layout. */
const MAX_VALUES = 10_000;
const LINE_ENDS = { LF: '\n', CRLF: '\r\n', CR: '\r' };

interface Saved {
  bytes: Uint8Array;
  traits: string[];
}

function* waysToSave(text: string): Generator<Saved> {
  for (const [encoding, encode] of Object.entries(ENCODERS)) {
    for (const mark of ['', '\ufeff']) {
      for (const [name, lineEnd] of Object.entries(LINE_ENDS)) {
        for (const last of ['\n', '']) {
          yield {
            bytes: encode(mark + (text.trimEnd() + last).replaceAll('\n', lineEnd)),
            traits: [
              `${encoding} encoding`,
              mark ? 'a byte-order mark' : 'no byte-order mark',
              `${name} line ends`,
              last ? 'a final line end' : 'no final line end',
            ],
          };
        }
      }
    }
  }
}

function findWay(text: string, isMeant: (bytes: Uint8Array) => boolean): Saved | undefined {
  for (const way of waysToSave(text)) if (isMeant(way.bytes)) return way;
  return undefined;
}

function describeJson(text: string, isSigned: (bytes: Uint8Array) => boolean): string | undefined {
  let layouts: string[];
  try {
    const json = parseJson(text.trim(), MAX_VALUES);
    layouts = [0, 2, 4, '\t'].map((indent) => JSON.stringify(json, null, indent));
  } catch {
    return text.trim() === '' ? 'It is empty.' : 'It is not JSON, so it has been edited or cut short.';
  }
  const wasSigned = layouts.some((layout) => isSigned(Buffer.from(layout)) || isSigned(Buffer.from(`${layout}\n`)));
  return wasSigned ? 'Its JSON has been reformatted since it was signed.' : undefined;
}

/** A sentence on how the file differs from the one that was signed, if it differs only in how it was saved. */
export function describeResaving(bytes: Uint8Array, isSigned: (bytes: Uint8Array) => boolean): string | undefined {
  let text: string;
  try {
    text = decodeText(bytes, 'It');
  } catch {
    return 'It is not UTF-8 or UTF-16 text, so it may have been re-encoded.';
  }
  const now = findWay(text, (saved) => Buffer.compare(saved, bytes) === 0);
  const unspaced = text
    .split('\n')
    .map((line) => line.trimEnd())
    .join('\n')
    .trimStart();
  const signed = findWay(text, isSigned) ?? (unspaced === text ? undefined : findWay(unspaced, isSigned));
  if (!signed) return describeJson(text, isSigned);
  const unlike = (one: Saved, other: Saved): string => one.traits.filter((t) => !other.traits.includes(t)).join(', ');
  return now && unlike(now, signed)
    ? `It was signed with ${unlike(signed, now)}, and now has ${unlike(now, signed)}.`
    : 'Its spaces or line ends have changed since it was signed.';
}
