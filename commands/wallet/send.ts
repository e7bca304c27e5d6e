import { Flags } from '@oclif/core';
import { nodeFlags } from '../../cli/flags.js';
import { note } from '../../cli/output.js';
import { confirm, requireTerminal } from '../../cli/prompt.js';
import { heightFlag, type SyncedWallet, WalletCommand, walletFlags, warn } from '../../cli/wallet-command.js';
import { parseAmount } from '../../src/protocol/amount.js';
import { FEE_PRIORITIES } from '../../src/protocol/constants.js';
import { CoinCyncError } from '../../src/support/errors.js';
import type { Recipient } from '../../src/wallet/plan.js';

export default class WalletSend extends WalletCommand<typeof WalletSend> {
  static override summary = 'Pay an address';
  static override description = 'Shows the recipient, the amount and the fee, and asks before it broadcasts.';
  static override examples = [
    '<%= config.bin %> wallet send --to tCYNC… --amount 1.5',
    '<%= config.bin %> wallet send --to tCYNC… --amount 20 --memo "Invoice 114" --yes --json',
  ];
  static override flags = {
    to: Flags.string({ description: "The recipient's address", helpValue: '<address>', required: true }),
    amount: Flags.string({ description: 'In CYNC; the fee comes on top', helpValue: '<cync>', required: true }),
    memo: Flags.string({ description: 'Up to 256 bytes that only the recipient can read', helpValue: '<text>' }),
    priority: Flags.option({
      options: FEE_PRIORITIES.map(String),
      description: 'Multiplies the fee: 1 unless given, or 4 in a backlog',
    })(),
    'lock-height': heightFlag({ description: 'The first block in which the recipient may spend it' }),
    'dry-run': Flags.boolean({ description: 'Show the payment and its fee, and send nothing' }),
    yes: Flags.boolean({ char: 'y', description: 'Send without asking' }),
    ...walletFlags,
    ...nodeFlags,
  };

  async run(): Promise<void> {
    const { checkRecipients } = await import('../../src/wallet/plan.js');
    const { to, amount, memo, 'lock-height': lock, yes, 'dry-run': isDryRun } = this.flags;
    const lockHeight = lock === undefined ? undefined : BigInt(lock);
    const recipients = [{ address: to, amount: parseAmount(amount), memo, lockHeight }];
    checkRecipients(recipients, this.network);
    if (!yes && !isDryRun) requireTerminal('Add --yes to send, or --dry-run to see the fee.');
    await this.withSyncedWallet(this.flags, (synced) => this.pay(synced, recipients)).catch(async (error: unknown) => {
      await this.printDetails(error);
      throw error;
    });
  }

  private async pay({ wallet, node, signal }: SyncedWallet, recipients: Recipient[]): Promise<void> {
    const { planCard } = await import('../../cli/wallet-text.js');
    const priority = FEE_PRIORITIES.find((each) => String(each) === this.flags.priority);
    const plan = await wallet.plan(node, { recipients, priority }, { signal });
    const summary = planCard(plan, this.network, wallet.balance().height);
    const terms = { fee: plan.fee, amount: recipients[0].amount, priority: plan.priority, size: plan.size };
    if (plan.repeats) {
      warn(`Payment ${plan.repeats}, of this amount to this address, may still confirm. This is a second one.`);
    }
    if (this.flags['dry-run'])
      return this.print({ txid: null, ...terms }, `${summary}\n\nA dry run: nothing was sent.`);

    note(`${summary}\n`);
    if (!this.flags.yes && !(await confirm('Send it?', signal))) throw new CoinCyncError('Nothing was sent.');
    const { txid } = await wallet.send(node, plan, { signal });
    this.print({ txid, ...terms }, `Sent ${txid}`);
  }

  /** A script must tell a payment that is under way from one that is not, and when to try again. */
  private async printDetails(error: unknown): Promise<void> {
    const { PaymentInDoubtError } = await import('../../src/wallet/broadcast.js');
    const { ShortfallError } = await import('../../src/wallet/shortfall.js');
    if (error instanceof PaymentInDoubtError) this.print({ error: error.message, pending_txid: error.txid }, '');
    if (error instanceof ShortfallError) {
      this.print({ error: error.message, shortfall: error.shortfall, ready_height: error.readyHeight ?? null }, '');
    }
  }
}
