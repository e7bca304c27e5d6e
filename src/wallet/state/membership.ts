// What a shared wallet's file, and its backup, hold about its keys and key images.
import { z } from 'zod';
import { natural } from '../../api/fields.js';
import { hex } from './fields.js';
import { defineTable } from './table.js';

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

/** Apart from the coin, to outlast a reorganisation or a rescan. */
const learntKeyImage = z.strictObject({ publicKey: hex, keyImage: hex });
type LearntKeyImage = Readonly<z.output<typeof learntKeyImage>>;

export const MEMBER_TABLES = {
  keyImages: defineTable<LearntKeyImage, 'publicKey'>(learntKeyImage, { publicKey: ({ publicKey }) => publicKey }),
};

export const memberState = {
  /** Txids whose spend marks this member does not believe. */
  doubtedSpends: z.array(hex).optional(),
};
