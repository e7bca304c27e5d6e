import { z } from 'zod';
import { hash, natural, noParams } from '../fields.js';
import type { MethodTable } from '../method.js';

const outcome = z.object({
  hash,
  status: z
    .enum(['main', 'side', 'invalidated', 'invalid', 'unknown'])
    .describe('Where the block stands now. `invalid`: it breaks a rule. `unknown`: a pruned node must fetch it again'),
  disconnected: natural.describe('How many blocks left the main chain'),
  connected: natural.describe('How many blocks joined it'),
  height: natural.describe('Of the tip'),
  tip_hash: hash,
});

export const administrationMethods = {
  invalidate_block: {
    summary: 'Shuts out a block and all that build on it, and moves to the best chain that remains.',
    access: 'local',
    params: z.strictObject({ hash }),
    result: outcome,
  },
  reconsider_block: {
    summary: 'Undoes `invalidate_block`. The blocks are judged again, and taken if their chain has most work.',
    access: 'local',
    params: z.strictObject({ hash }),
    result: outcome,
  },
  get_invalidated_blocks: {
    summary: 'The blocks that `invalidate_block` has shut out, lowest first.',
    access: 'local',
    params: noParams,
    result: z.object({ blocks: z.array(z.object({ hash, height: natural, since: natural })) }),
  },
} satisfies MethodTable;
