import { Flags } from '@oclif/core';
import { UsageError } from '../../src/support/errors.js';
import { pathFlag } from '../flags.js';

export const proofFlags = {
  out: pathFlag({ description: 'Write the proof to this new file. Needed unless --unsigned-out' }),
  'unsigned-out': pathFlag({
    description: 'In a view-only wallet: write a request for the proof to this new file, for "wallet sign"',
    exclusive: ['out'],
  }),
  challenge: Flags.string({ description: 'Bind the proof to a text that its reader chose', helpValue: '<text>' }),
};

export function proofFileOf(flags: { out?: string | undefined; 'unsigned-out'?: string | undefined }): string {
  const file = flags.out ?? flags['unsigned-out'];
  if (file !== undefined) return file;
  throw new UsageError('Name a file for the proof with --out, or for a request to the signer with --unsigned-out.');
}
