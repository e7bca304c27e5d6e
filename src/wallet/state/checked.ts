// What a wallet file holds about the headers that it has checked: docs/wallet-checks.md.
import { z } from 'zod';
import { decimalString, natural } from '../../api/fields.js';
import { hex } from './fields.js';

/** A block of the best chain, and the work from genesis up to it. */
const landmark = z.strictObject({ height: natural, hash: hex, work: decimalString });

const bestChain = z.strictObject({
  /** Oldest first, and ever denser. The last is the tip. */
  landmarks: z.array(landmark).min(1),
  /** Of the tip. */
  timestamp: natural,
  difficulty: decimalString,
  /** The difficulty and solve time of each block that sets the next target. */
  recent: z.array(z.tuple([decimalString, natural])),
  /** The first blocks that carry each root. */
  setRootFrom: natural.optional(),
  kernelRootFrom: natural.optional(),
  /** On any branch that the wallet has followed. */
  highestDifficulty: decimalString,
});

export const checkedState = {
  /** The chain with the most work that the wallet has checked. The scan follows it, and may lag behind its tip. */
  bestChain: bestChain.optional(),
  /** Scanned blocks from `from` on were held to a kernel root. `root` is kernels(`height`). */
  heldKernels: z.strictObject({ from: natural, height: natural, root: hex }).optional(),
  /** Blocks whose version 1 spend marks had been pruned when a view-only wallet scanned them. */
  marksUnseen: z.array(z.strictObject({ from: natural, to: natural })).optional(),
};

export type BestChain = z.output<typeof bestChain>;
export type Landmark = z.output<typeof landmark>;
