import { Flags } from '@oclif/core';
import { inputFlag } from '../../cli/file-flags.js';
import { integerFlag } from '../../cli/flags.js';
import { note } from '../../cli/terminal/output.js';
import { batchChoices, batchFlags } from '../../cli/wallet/batch-flags.js';
import { coinChoiceOf, coinFlags, feeFromFlags, feeFromOf } from '../../cli/wallet/coin-flags.js';
import { longLockFlags, SendingCommand, sendingFlags } from '../../cli/wallet/sending-command.js';
import { heightFlag } from '../../cli/wallet/command.js';
import { UsageError } from '../../src/support/errors.js';
import type { Recipient } from '../../src/wallet/planning/plan.js';

const repeatable = { multiple: true, multipleNonGreedy: true } as const;

export default class WalletSend extends SendingCommand<typeof WalletSend> {
  static override summary = 'Pay one address or many';
  static override description = 'Shows the recipients, the amounts and the fee, and asks before it broadcasts.';
  static override examples = [
    'coincync wallet send --to tCYNC… --amount 1.5',
    'coincync wallet send --to tCYNC… --amount 20 --memo "Invoice 114" --yes --json',
    'coincync wallet send --to tCYNC… --amount 20 --from-subaddress 3 --fee-from-amount',
    'coincync wallet send --to tCYNC… --amount 1.5 --coin 9b1e44d0 --within 5',
    'coincync wallet send --batch wages.csv --dry-run',
    'coincync wallet send --batch invoices.csv --amount-column Betrag --decimal-mark comma',
    'coincync wallet send --retry 5f3a9c01 --priority 20',
  ];
  static override flags = {
    to: Flags.string({
      description: 'An address, a coincync: URI or a contact. May be repeated',
      helpValue: '<address>',
      ...repeatable,
    }),
    amount: Flags.string({
      description: 'In CYNC, for each --to; the fee comes on top unless you say otherwise',
      helpValue: '<cync>',
      ...repeatable,
    }),
    memo: Flags.string({
      description: 'Up to 256 bytes that only the recipient can read',
      helpValue: '<text>',
      ...repeatable,
    }),
    batch: inputFlag({
      description: 'A CSV file of address, amount and optional memo',
      exclusive: ['to', 'amount', 'memo'],
    }),
    ...batchFlags,
    ...feeFromFlags,
    ...coinFlags,
    epoch: integerFlag({
      description: 'The key epoch of --from-subaddress: the current one unless given',
      dependsOn: ['from-subaddress'],
    }),
    retry: Flags.string({
      description: 'Try a stuck or failed payment again, from the same coins',
      helpValue: '<txid>',
      exclusive: ['to', 'amount', 'memo', 'batch', 'lock-height', ...Object.keys({ ...coinFlags, ...feeFromFlags })],
    }),
    'lock-height': heightFlag({ description: 'The first block in which the recipients may spend it' }),
    ...longLockFlags,
    again: Flags.boolean({ description: 'With --yes: pay even if an earlier payment like it could count too' }),
    ...sendingFlags,
  };

  async run(): Promise<void> {
    const { proposePayments, proposeRetry } = await import('../../cli/wallet/operations/planning.js');
    const { retry: txid, again: allowsRepeat, 'allow-long-lock': allowsLongLock } = this.flags;
    if (txid !== undefined) return this.propose(proposeRetry, { txid, allowsRepeat });
    const recipients = await this.recipients();
    const feeFrom = feeFromOf(this.flags, recipients.length);
    await this.propose(proposePayments, {
      recipients,
      feeFrom,
      ...coinChoiceOf(this.flags),
      allowsLongLock,
      allowsRepeat,
    });
  }

  private async recipients(): Promise<Recipient[]> {
    const { recipientsOf } = await import('../../src/wallet/recipients/typed-recipients.js');
    const { to = [], amount, memo, batch, 'lock-height': lock } = this.flags;
    if (batch === undefined && to.length === 0)
      throw new UsageError('Say whom to pay: --to with --amount, or --batch.');
    const targets: string[] = [];
    for (const typed of to) targets.push(await this.addressOrContact(typed));
    const recipients =
      batch === undefined ? recipientsOf({ to: targets, amount, memo }, this.network) : await this.readBatch(batch);
    return recipients.map((each) => ({ ...each, lockHeight: lock === undefined ? undefined : BigInt(lock) }));
  }

  private async readBatch(path: string): Promise<Recipient[]> {
    const { readBatchFile } = await import('../../src/wallet/recipients/batch-file.js');
    const { recipients, remarks } = await readBatchFile(path, this.network, batchChoices(this.flags));
    for (const remark of remarks) note(remark);
    return recipients;
  }
}
