// The flags that say which coins a payment spends, and whose amount bears its fee.
import { Flags, type Interfaces } from '@oclif/core';
import { UsageError } from '../../src/support/errors.js';
import { plural } from '../../src/support/text.js';
import type { CoinChoice } from '../../src/wallet/planning/coin-source.js';
import { integerFlag } from '../flags.js';

export const coinFlags = {
  coin: Flags.string({
    description: 'Spend this coin, named by any unique start as "wallet outputs" lists it. May be repeated',
    helpValue: '<coin>',
    multiple: true,
    multipleNonGreedy: true,
  }),
  'from-subaddress': integerFlag({
    description: 'Spend only what was paid to this subaddress; 0 is the primary address. May be repeated',
    multiple: true,
    multipleNonGreedy: true,
  }),
};

export const feeFromFlags = {
  'fee-from-amount': Flags.boolean({
    description: 'Take the fee out of the amounts, in equal shares, as for a refund',
    exclusive: ['fee-from'],
  }),
  'fee-from': integerFlag({
    description: "Take the fee out of this recipient's amount, 1 being the first. May be repeated",
    min: 1,
    multiple: true,
    multipleNonGreedy: true,
  }),
};

export const coinChoiceOf = (
  flags: Interfaces.InferredFlags<typeof coinFlags> & { epoch: number | undefined },
): CoinChoice => ({
  coins: flags.coin,
  subaddresses: flags['from-subaddress']?.map((index) => ({ epoch: flags.epoch, index })),
});

/** Places from 0, among so many recipients. */
export function feeFromOf(flags: Interfaces.InferredFlags<typeof feeFromFlags>, recipients: number): number[] {
  if (flags['fee-from-amount']) return Array.from({ length: recipients }, (_, place) => place);
  return (flags['fee-from'] ?? []).map((number) => {
    if (number <= recipients) return number - 1;
    throw new UsageError(`--fee-from ${number} names nobody: the payment has ${plural(recipients, 'recipient')}.`);
  });
}
