// What `wallet serve --notify-url` posts. docs/notices.md gives the meanings.
import { z } from 'zod';
import { natural } from './fields.js';
import { invoiceEntry } from './wallet-invoice-methods.js';
import { transferEntry } from './wallet-methods.js';

export const notice = z.object({
  id: z.string(),
  /** `invoice` or `transfer`. A later version may add others. */
  type: z.string(),
  invoice: invoiceEntry.optional(),
  transfer: transferEntry.optional(),
  /** When the change was found, in Unix seconds. */
  time: natural,
});

export type Notice = z.output<typeof notice>;
