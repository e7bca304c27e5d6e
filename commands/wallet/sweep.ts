import { Flags } from '@oclif/core';
import { integerFlag } from '../../cli/flags.js';
import { coinChoiceOf, coinFlags } from '../../cli/wallet/coin-flags.js';
import { longLockFlags, SendingCommand, sendingFlags } from '../../cli/wallet/sending-command.js';
import { heightFlag } from '../../cli/wallet/command.js';
import { parseAmount } from '../../src/protocol/amount.js';
import { UsageError } from '../../src/support/errors.js';

export default class WalletSweep extends SendingCommand<typeof WalletSweep> {
  static override summary = 'Send all unlocked coins to an address, or merge them';
  static override description =
    'The fee comes out of the amount. Frozen coins, and dust worth less than its fee, stay.';
  static override examples = [
    'coincync wallet sweep --to tCYNC…',
    'coincync wallet sweep --to tCYNC… --coin 9b1e44d0',
    'coincync wallet sweep --self --below 0.5 --dry-run',
    'coincync wallet sweep --self --epoch 0',
  ];
  static override flags = {
    to: Flags.string({
      description: "The recipient's address, or a contact",
      helpValue: '<address>',
      exclusive: ['self'],
    }),
    self: Flags.boolean({ description: "To this wallet's own address, as when there is no --to" }),
    epoch: integerFlag({ description: 'Only coins of this key epoch', min: 0 }),
    below: Flags.string({ description: 'Only coins of less than this', helpValue: '<cync>' }),
    ...coinFlags,
    memo: Flags.string({ description: 'Up to 256 bytes that only the recipient can read', helpValue: '<text>' }),
    'lock-height': heightFlag({
      description: 'The first block in which the recipient may spend it',
      dependsOn: ['to'],
    }),
    ...longLockFlags,
    ...sendingFlags,
  };

  async run(): Promise<void> {
    const { checkRecipients } = await import('../../src/wallet/planning/plan.js');
    const { targetOf } = await import('../../src/wallet/recipients/typed-recipients.js');
    const { to, epoch, below, 'lock-height': lock } = this.flags;
    const target = to === undefined ? undefined : targetOf(await this.addressOrContact(to), this.network);
    if (target?.amount !== undefined)
      throw new UsageError('That URI asks for an amount. Pay it with "coincync wallet send".');
    const memo = this.flags.memo ?? target?.memo;
    if (target) checkRecipients([{ address: target.address, amount: 1n, memo }], this.network);
    await this.proposeSweep({
      address: target?.address,
      memo,
      epoch,
      ...coinChoiceOf(this.flags),
      below: below === undefined ? undefined : parseAmount(below),
      lockHeight: lock === undefined ? undefined : BigInt(lock),
      allowsLongLock: this.flags['allow-long-lock'],
    });
  }
}
