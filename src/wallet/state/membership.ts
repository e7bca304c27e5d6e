// What a shared wallet's file, and its backup, hold about its keys.
import { z } from 'zod';
import { natural } from '../../api/fields.js';
import { hex } from './fields.js';

export const storedMembership = z.strictObject({
  walletId: hex,
  viewSecret: hex,
  spendKey: hex,
  threshold: natural,
  members: z.array(z.strictObject({ name: z.string(), identityKey: hex, publicShare: hex })),
  number: natural,
  share: hex,
  identitySecret: hex,
});
