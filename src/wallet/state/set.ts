// What a wallet file holds about the chain's set of outputs: docs/wallet-file.md.
import { z } from 'zod';
import { natural } from '../../api/fields.js';
import { hex } from './fields.js';
import type { Immutable } from './table.js';

/** A size that the set reached, and the block whose header first covered it. A chunk's end has its root. */
export const milestone = z.strictObject({ size: natural, height: natural, root: hex.optional() });

export type Milestone = Immutable<z.output<typeof milestone>>;

/** The window of an attempt to spend a coin, chosen for the block at `height`. */
export interface KeptWindow {
  setEnd: number;
  height: number;
}
