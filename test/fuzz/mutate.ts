// Small changes to real samples: of bytes, of text, and of structured values.
import fc from 'fast-check';
import type { Dice } from './dice.js';

const EDGES = [0, 1, 2, 7, 8, 16, 31, 32, 48, 53, 63, 64].flatMap((bits) => [
  2n ** BigInt(bits) - 1n,
  2n ** BigInt(bits),
]);
const WILD_NUMBERS = [-1, -0, 0.5, 1e21, 1e308, 5e-324, -(2 ** 53), 2n ** 256n, -(2n ** 64n), 10n ** 200n];
const NAMES = ['__proto__', 'constructor', 'toString', 'toJSON', 'length', 'isLosslessNumber', 'then', ''];
const TOKENS = [
  ...' \t\r\n\0"\'\\/%&=?#@:;,.+-_*[]{}()<>$eExX09\u001b\u00a0\u200b\u202e\ufeff\u2212\u0130\u212a\uff11\u0663é😀',
  ...[
    '\ud800',
    '\udfff',
    '\r\n',
    '%00',
    '%ff',
    '%ed%a0%80',
    '%25',
    '\\u0000',
    '0x',
    '::',
    '..',
    'null',
    '1e999',
    ...NAMES,
  ],
];

function repeatedly<T>(dice: Dice, value: T, change: (value: T) => T) {
  do value = change(value);
  while (dice.oneIn(3));
  return value;
}

/** Counts and tags gather near the start. */
const placeIn = (dice: Dice, length: number) => dice.below(dice.oneIn(3) ? Math.min(length, 48) : length);

export const mutateBytes = (dice: Dice, sample: Uint8Array): Uint8Array =>
  repeatedly(dice, sample, (bytes) => {
    const at = placeIn(dice, bytes.length);
    const splice = (dropped: number, added: ArrayLike<number> = []) =>
      new Uint8Array(Buffer.concat([bytes.subarray(0, at), Uint8Array.from(added), bytes.subarray(at + dropped)]));
    const edge = new Uint8Array(BigUint64Array.of(dice.pick(EDGES)).buffer, 0, dice.pick([1, 4, 8]));
    return dice.either(
      () => splice(1, [bytes[at] ^ (1 << dice.below(8))]),
      () => splice(1, [bytes[at] + dice.pick([1, -1])]),
      () => splice(edge.length, edge),
      () => splice(32, new Uint8Array(32).fill(dice.pick([0, 0xff]))),
      () => splice(1 + dice.below(40)),
      () => splice(0, dice.oneIn(2) ? dice.bytes(1 + dice.below(8)) : bytes.subarray(at, at + dice.below(200))),
      () => splice(bytes.length),
    );
  });

export const mutateText = (dice: Dice, sample: string): string =>
  repeatedly(dice, sample, (text) => {
    const at = dice.below(text.length + 1);
    const splice = (dropped: number, added = '') => text.slice(0, at) + added + text.slice(at + dropped);
    const token = dice.pick(TOKENS);
    const part = text.slice(at, at + 1 + dice.below(40));
    return dice.either(
      () => splice(dice.below(2), token),
      () => splice(0, token.repeat(dice.pick([2, 40, 3000]))),
      () => splice(1, dice.pick([...'0123456789abcdef'])),
      () => splice(part.length),
      () => splice(0, part),
      () => splice(part.length, part.toUpperCase()),
      () => splice(text.length),
      () => splice(text.length, text.slice(at).replace(/\d+/, String(dice.pick([...EDGES, ...WILD_NUMBERS])))),
      () => (dice.oneIn(2) ? ` ${text}` : text + dice.pick(['\n', '\r\n', ' ', '\u00a0', token])),
    );
  });

/** As an editor might save it, and perhaps damaged. */
export function mutateFile(dice: Dice, sample: string) {
  const text = dice.pick(['', '\ufeff']) + mutateText(dice, sample).replaceAll('\n', dice.pick(['\n', '\r\n', '\r']));
  const wide = Buffer.from(text, 'utf16le');
  const bytes = dice.pick([Buffer.from(text), Buffer.from(text), wide, Buffer.from(wide).swap16()]);
  return dice.oneIn(5) ? mutateBytes(dice, bytes) : bytes;
}

function anyJson(dice: Dice) {
  return dice.either(
    () => dice.pick([null, true, false, '', [], {}, [[]], [null]]),
    () => dice.pick([...EDGES, ...WILD_NUMBERS]),
    () => dice.pick(TOKENS),
    () => Object.fromEntries([dice.pick(NAMES), dice.pick(NAMES)].map((name) => [name, dice.pick([1, 2n ** 64n, {}])])),
    () => Array.from({ length: dice.pick([5, 31, 200]) }).reduce((inner) => [inner], 0),
    () => fc.sample(fc.jsonValue({ maxDepth: 2 }), { seed: dice.below(2 ** 31), numRuns: 1 })[0],
  );
}

/** Copies of copies would soon pass the longest string that JavaScript has. */
const MOST_COPIED = 4_000_000;

function sizeOf(value): number {
  if (typeof value === 'string' || value instanceof Uint8Array) return 1 + value.length;
  return typeof value === 'object' && value ? Object.values(value).reduce((sum, part) => sum + sizeOf(part), 1) : 1;
}

function changeOne(dice: Dice, value, keepsTypes: boolean) {
  const isLeaf = typeof value !== 'object' || value === null || value instanceof Uint8Array;
  if (!keepsTypes && dice.oneIn(isLeaf ? 3 : 12)) return anyJson(dice);
  if (value instanceof Uint8Array) {
    const bytes = mutateBytes(dice, value);
    return value.length === 32 ? Uint8Array.from(value, (byte, i) => bytes[i] ?? byte) : bytes;
  }
  if (typeof value === 'bigint') return dice.pick([value + 1n, value - 1n, dice.pick(EDGES)]);
  if (typeof value === 'number') return dice.pick([value + 1, value - 1, Number(dice.pick(EDGES))]);
  if (typeof value === 'string') return mutateText(dice, value);
  if (isLeaf) return typeof value === 'boolean' ? !value : value;

  const key = dice.pick(Object.keys(value));
  if (Array.isArray(value)) {
    if (key === undefined) return value;
    const at = Number(key);
    if (!dice.oneIn(4)) return value.with(at, changeOne(dice, value[at], keepsTypes));
    const count = dice.pick([1, 1, 20, value.length < 20 ? 300 : 1]);
    const copies = Array(count * sizeOf(value[at]) > MOST_COPIED ? 1 : count).fill(value[at]);
    return dice.pick([[], value.toSpliced(at, 1), value.toReversed(), [...value, ...copies]]);
  }
  if (!keepsTypes && (key === undefined || dice.oneIn(8))) {
    return dice.oneIn(2) ? { ...value, [key]: undefined } : { ...value, [dice.pick(NAMES)]: anyJson(dice) };
  }
  return key === undefined ? value : { ...value, [key]: changeOne(dice, value[key], keepsTypes) };
}

/** Any value may take the place of any other. */
export const mutateJson = (dice: Dice, sample) => repeatedly(dice, sample, (value) => changeOne(dice, value, false));

/** Changes values and not their types, until `encode` can write them, so that the checks past the decoder are reached. */
export function mutateTyped<T, Encoded>(dice: Dice, sample: T, encode: (value: T) => Encoded): Encoded {
  for (let tries = 1; ; tries++) {
    try {
      return encode(repeatedly(dice, sample, (value) => changeOne(dice, value, true)));
    } catch (error) {
      if (tries === 200) throw error;
    }
  }
}

/** With `bigint`s as integers, and by no code of the product. */
export const jsonText = (value: unknown) =>
  JSON.stringify(value, (_, each) => (typeof each === 'bigint' ? `#big#${each}` : each)).replace(
    /"#big#(-?\d+)"/g,
    '$1',
  );

/** Mostly its values, and at times its syntax. */
export const mutateJsonText = (dice: Dice, sample: unknown) =>
  dice.oneIn(5) ? mutateText(dice, jsonText(sample)) : jsonText(mutateJson(dice, sample));
