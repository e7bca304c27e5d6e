// Keys and hashes are hex, so that they serve as map keys and are stored as they are.
import { z } from 'zod';
import { natural } from '../../api/fields.js';
import { SPEND_MARK_BYTES } from '../../protocol/spending.js';

export const hex = z.string();
export const kind = z.enum(['coinbase', 'transfer']);
export const blockStamp = { height: natural, time: natural };

/** So much of a coin's public key is in a spend mark of version 2. */
export const keyPrefixOf = (publicKey: string): string => publicKey.slice(0, 2 * SPEND_MARK_BYTES);
