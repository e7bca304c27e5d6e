// How `wallet balance --json` and the wallet's RPC say what the wallet has checked of its nodes.
import { z } from 'zod';
import { decimalString, natural } from './fields.js';
import { nodeWarning } from './node-warnings.js';

export const checked = z.object({
  headers: natural.describe('New headers that the latest scan checked: link, timestamp, anchor and target'),
  proofs_of_work: natural.describe('How many of those had their proof of work computed'),
  work: decimalString.nullable().describe("The checked work of the wallet's chain"),
  kernels_from: natural.nullable().describe('From this block on, kernel roots vouch for what was scanned'),
  marks_unseen: z
    .array(z.object({ from: natural, to: natural }))
    .describe('Blocks in which a view-only wallet could not look for version 1 spends'),
  nodes: z.array(
    z.object({
      url: z.string(),
      standing: z.string().describe('followed, agrees, behind, forked, unreachable or refused'),
      height: natural.nullable(),
    }),
  ),
  warnings: z.array(nodeWarning).max(40).describe('Signs that a node is wrong. They leave `synced` as it is'),
});
export type Checked = z.infer<typeof checked>;
