import { Flags } from '@oclif/core';
import { UsageError } from '../../src/support/errors.js';
import { quoted } from '../../src/support/text.js';
import { type AskedLookahead, checkLookahead } from '../../src/wallet/keys/lookahead.js';

export const countFlag = Flags.custom<number>({
  helpValue: '<n>',
  parse: (text) => {
    if (/^(\d{1,9}|\d{1,3}(,\d{3}){1,2})$/.test(text.trim())) return Promise.resolve(Number(text.replaceAll(',', '')));
    throw new UsageError(`${quoted(text)} is not a whole number of up to nine digits.`);
  },
});

export const lookaheadFlags = {
  'epoch-lookahead': countFlag({
    description:
      'Key epochs to search past the last that was paid. Each slows the scan; a restore takes 1, or 4 from a height or date',
  }),
  'subaddress-lookahead': countFlag({
    description: 'Subaddresses to search past the highest that was paid. A restore takes 1,000',
  }),
};

export function askedLookahead(
  flags: Partial<Record<keyof typeof lookaheadFlags, number | undefined>>,
): AskedLookahead {
  const asked = { epochs: flags['epoch-lookahead'], subaddresses: flags['subaddress-lookahead'] };
  checkLookahead(asked);
  return asked;
}
