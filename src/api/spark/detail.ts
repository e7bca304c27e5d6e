import { z } from 'zod';
import { hash, natural } from '../fields.js';

/** What `get_transaction_detail` shows of a version 2 input. */
export const windowDetail = z.object({
  set_start: natural.describe('The number of the first member'),
  set_end: natural.describe('One more than the number of the last member'),
  set_root: hash,
  members: natural.describe('Fewer than a full window while the set is small'),
  first_height: natural.describe('The height at which the first member entered the set'),
  last_height: natural.describe('The height at which the last member entered the set'),
});
