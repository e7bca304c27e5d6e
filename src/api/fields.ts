// The kinds of value that parameters and results are made of.
import { z } from 'zod';
import { NETWORK_NAME_FORM, NETWORK_NAMES } from '../protocol/network.js';
import { toHex, tryFromHex } from '../support/bytes.js';

const bytes = z.custom<Uint8Array>((value) => value instanceof Uint8Array);

function hexCodec(text: z.ZodString): z.ZodCodec<z.ZodString, typeof bytes> {
  return z.codec(text, bytes, {
    decode: (digits, context) => {
      const decoded = tryFromHex(digits);
      if (decoded) return decoded;
      context.issues.push({ code: 'custom', message: 'expected an even number of hex digits', input: digits });
      return z.NEVER;
    },
    encode: toHex,
  });
}

/** Any length that the transport lets through. */
export const hex = hexCodec(z.string());
export const hash = hexCodec(z.string().length(64, 'expected 64 hex digits'));

/** For every check on a list's entries: `parseBySchema` goes on past one that does not abort, and keeps each fault. */
export const ABORT = { abort: true };

/** A height, count or time. */
export const natural = z.int(ABORT).nonnegative(ABORT);
/** The last second of the year 9999. A later time cannot be written as a date. */
export const LAST_TIME = 253_402_300_799;
export const u32 = natural.max(0xffff_ffff, ABORT);

/** A JSON integer of any size, such as an amount of atomic units. A union names no cause if all its options abort. */
export const bigNatural = z.codec(
  z.union([z.int().nonnegative(), z.bigint().nonnegative()], 'expected a whole number'),
  z.bigint(),
  {
    decode: (value) => BigInt(value),
    encode: (value) => value,
  },
);

/** Difficulty and work travel as strings of digits. */
export const decimalString = z.codec(z.string().regex(/^\d{1,80}$/), z.bigint(), {
  decode: (digits) => BigInt(digits),
  encode: (value) => value.toString(),
});

/** The built-in names are listed for readers of the API's description. */
export const networkName = z.union([z.enum(NETWORK_NAMES), z.string().regex(NETWORK_NAME_FORM)]);

export const noParams = z.strictObject({});
