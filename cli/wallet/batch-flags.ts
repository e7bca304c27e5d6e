// The flags that settle what a batch file leaves in doubt.
import { Flags, type Interfaces } from '@oclif/core';
import type { BatchChoices } from '../../src/wallet/recipients/batch-file.js';

const columnFlag = Flags.custom<string>({ helpValue: '<title|n>', dependsOn: ['batch'] });

export const batchFlags = {
  'address-column': columnFlag({ description: "The batch's column of addresses: its title, or its number from 1" }),
  'amount-column': columnFlag({ description: "The batch's column of amounts, which are paid as CYNC" }),
  'memo-column': columnFlag({ description: 'The batch\'s column of memos, or "none"' }),
  'decimal-mark': Flags.option({
    options: ['point', 'comma'] as const,
    description: "What marks decimals in the batch's amounts, if one such as 1.500 leaves a doubt",
    dependsOn: ['batch'],
  })(),
};

export function batchChoices(flags: Interfaces.InferredFlags<typeof batchFlags>): BatchChoices {
  return {
    addressColumn: flags['address-column'],
    amountColumn: flags['amount-column'],
    memoColumn: flags['memo-column'],
    decimalMark: flags['decimal-mark'],
  };
}
