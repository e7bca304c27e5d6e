import { readRingMarks } from './rings/marks.js';
import type { MarkReader } from './spending/marks.js';

/** Our coins that a transfer's inputs show, in the order of the inputs. */
export const ownOutputsIn: MarkReader = readRingMarks;
