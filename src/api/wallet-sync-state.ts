// The fields by which an answer of `wallet serve` says how far it can be trusted.
import { z } from 'zod';
import { nodeWarning } from './node-warnings.js';
import { checked } from './wallet-checked.js';

export const syncState = {
  synced: z.boolean(),
  warnings: z.array(nodeWarning).max(40).optional().describe('Why `synced` is false'),
  checked: checked.optional().describe('What the scan checked. Left out when it failed'),
};
