import { Flags } from '@oclif/core';
import { pathFlag } from '../flags.js';

export const proofFlags = {
  out: pathFlag({ description: 'Write the proof to this new file', required: true }),
  challenge: Flags.string({ description: 'Bind the proof to a text that its reader chose', helpValue: '<text>' }),
};
