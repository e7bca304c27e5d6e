// What the operations that make a proof share with those that ask an offline signer for one.
import { z } from 'zod';

export const optionalText = z.string().optional();
export const signedAs = { subaddress: optionalText, challenge: optionalText };
