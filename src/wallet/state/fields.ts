// Keys and hashes are hex, so that they serve as map keys and are stored as they are.
import { z } from 'zod';
import { natural } from '../../api/fields.js';

export const hex = z.string();
export const kind = z.enum(['coinbase', 'transfer']);
export const blockStamp = { height: natural, time: natural };
