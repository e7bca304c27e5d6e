// What a wallet file holds about the addresses that it has handed out.
import { z } from 'zod';
import { natural } from '../../api/fields.js';

export const label = z.strictObject({ epoch: natural, index: natural, label: z.string() });

export type Label = Readonly<z.output<typeof label>>;

export const addressState = {
  /** Another copy of the wallet may have handed out addresses past `highestSubaddress`. Unset in format 1. */
  mayRepeatAddresses: z.boolean().optional(),
};
