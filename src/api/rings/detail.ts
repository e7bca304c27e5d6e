import { z } from 'zod';
import { hash, natural } from '../fields.js';

/** What `get_transaction_detail` shows of a version 1 input. */
export const ringDetail = {
  ring: z.array(
    z.object({
      public_key: hash,
      usable_from: natural.nullable().describe('The first height at which it could be in a ring'),
    }),
  ),
};
