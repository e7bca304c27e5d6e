// Fields of the files that go to a signer and back, read as people may have saved them.
import { z } from 'zod';
import { ABORT } from '../../api/fields.js';

/** `least` to `most` bytes. */
export const hexOf = (least: number, most = least): z.ZodString =>
  z
    .string()
    .trim()
    .toLowerCase()
    .min(2 * least, ABORT)
    .max(2 * most, ABORT)
    .regex(/^[\da-f]*$/, ABORT)
    .refine((digits) => digits.length % 2 === 0, ABORT);

export const key = hexOf(32);
