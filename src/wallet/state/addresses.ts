// What a wallet file holds about the addresses that it has handed out.
import { z } from 'zod';
import { natural } from '../../api/fields.js';

export const addressState = {
  subaddresses: z.array(z.strictObject({ epoch: natural, index: natural, label: z.string() })).default(() => []),
  /** Another copy of the wallet may have handed out addresses past `highestSubaddress`. Unset in format 1. */
  mayRepeatAddresses: z.boolean().optional(),
};
