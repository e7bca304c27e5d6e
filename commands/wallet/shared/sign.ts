import { Flags } from '@oclif/core';
import { note } from '../../../cli/terminal/output.js';
import { decide, hasTerminal, requireTerminal } from '../../../cli/terminal/prompt.js';
import { walletFlags, warn } from '../../../cli/wallet/command.js';
import { ExchangeCommand, requiredExchangeFlags } from '../../../cli/wallet/exchange/command.js';
import type { ShownProposal } from '../../../cli/wallet/exchange/text.js';
import { scanSourceFlags } from '../../../cli/wallet/nodes.js';
import type { Answer } from '../../../cli/wallet/operations/proposals.js';
import { longLockFlags } from '../../../cli/wallet/sending-command.js';
import { parseAmount } from '../../../src/protocol/amount.js';
import { CoinCyncError } from '../../../src/support/errors.js';

const SAVED = "This wallet's answers are saved.";

export default class WalletSharedSign extends ExchangeCommand<typeof WalletSharedSign> {
  static override summary = "Agree to a shared wallet's proposals or decline them, and take each further";
  static override description =
    'Shows each new proposal as this wallet works it out, and asks once. Run it again whenever it waits for you: ' +
    "the proposer's last run sends the payment. It exits 0 when it must wait or has nothing to do.";
  static override examples = [
    'coincync wallet shared sign --exchange ~/Partners',
    'coincync wallet shared sign --exchange ~/Partners --proposal 9b1e44d0 --yes --json',
    'coincync wallet shared sign --exchange ~/Partners --decline 9b1e44d0',
  ];
  static override flags = {
    ...requiredExchangeFlags,
    proposal: Flags.string({
      description: 'Agree to no new proposal but this one. A start of its id will do',
      helpValue: '<id>',
    }),
    decline: Flags.string({
      description: 'Say no to this proposal, and agree to no new one',
      helpValue: '<id>',
      exclusive: ['proposal', 'dry-run'],
    }),
    'max-fee': Flags.string({ description: 'Agree to no larger fee', helpValue: '<cync>' }),
    again: Flags.boolean({ description: 'With --yes: agree even if an earlier payment like it could count too' }),
    'allow-new-windows': Flags.boolean({ description: 'With --yes: sign a coin again in another window' }),
    'allow-unchecked-coins': Flags.boolean({
      description: 'With --yes: sign a coin from before Spark whose amount this wallet cannot check',
    }),
    ...longLockFlags,
    'dry-run': Flags.boolean({ description: 'Check and show the proposals, and sign nothing' }),
    yes: Flags.boolean({ char: 'y', description: 'Agree without asking: to every new proposal, unless --proposal' }),
    ...walletFlags,
    ...scanSourceFlags,
  };

  protected override refusesToken = true;

  async run(): Promise<void> {
    const { completeName } = await import('../../../src/wallet/records/outputs.js');
    const { deliver } = await import('../../../cli/wallet/exchange/folder.js');
    const { resultOf } = await import('../../../cli/wallet/exchange/result.js');
    const { answerProposals, noteProposals, sendProposals } =
      await import('../../../cli/wallet/operations/proposals.js');
    const { exchange, proposal, decline, yes, 'dry-run': isDryRun, 'max-fee': typedFee } = this.flags;
    const maxFee = typedFee === undefined ? undefined : parseAmount(typedFee);
    const { files, warnings } = await this.openExchange(exchange, isDryRun ? 'read' : 'write to');
    const noted = await this.perform(noteProposals, { files });
    const typed = proposal ?? decline;
    const ids = noted.proposals.map(({ id }) => id);
    const picked = typed === undefined ? undefined : completeName(typed, ids, 'proposal', 1);
    const inView = noted.proposals.filter(({ id }) => picked === undefined || id === picked);
    const undecided = inView.filter(({ status }) => status === 'asks-consent');
    if (isDryRun) {
      undecided.flatMap((each) => each.warnings).forEach(warn);
      const { json, text } = resultOf(noted, { network: this.network, picked, warnings, decisions: [] });
      return this.print(json, `${text}\n\nA dry run: nothing was signed.`);
    }

    const isUnasked = decline === undefined && !yes && !hasTerminal();
    const decisions: Answer[] = decline === undefined ? [] : inView.map(({ digest }) => ({ digest, agrees: false }));
    if (decline === undefined && !isUnasked)
      for (const each of undecided) decisions.push(...(await this.answersTo(each, maxFee)));
    let standing = await this.perform(answerProposals, { files, decisions });
    await deliver(exchange, standing.toWrite, SAVED);
    const tried = standing.proposals.filter(({ status }) => status === 'ready').map(({ id }) => id);
    if (tried.length > 0) {
      standing = await this.reportingFailure(() => this.perform(sendProposals, { files }));
    }

    const run = { network: this.network, picked, warnings, decisions, tried };
    const { json, text, txids, failure } = resultOf(standing, run);
    const { printPaid, UNACKNOWLEDGED } = await import('../../../cli/wallet/sending-result.js');
    const { acknowledgePayments } = await import('../../../cli/wallet/operations/sending.js');
    if (txids.length > 0) {
      const isTold = await printPaid(txids, (onLost) => this.print(json, text, onLost));
      // The payment is out, so nothing below may fail the command.
      if (isTold) await this.perform(acknowledgePayments, { txids }).catch(() => warn(UNACKNOWLEDGED));
      return deliver(exchange, standing.toWrite, 'The payment was made.').catch(({ message }: Error) => warn(message));
    }
    this.print(json, text);
    if (failure !== undefined) throw new CoinCyncError(failure);
    if (isUnasked && undecided.length > 0) requireTerminal('Add --yes to agree, --decline ID, or --dry-run to look.');
  }

  /** Empty for "later". */
  private async answersTo(proposal: ShownProposal, maxFee: bigint | undefined): Promise<Answer[]> {
    const { digest, card, warnings, fee, isRepeat, isFeeOutOfProportion, reason } = proposal;
    const { yes, again, 'allow-long-lock': allowsLongLock, 'allow-new-windows': allowsNewWindows } = this.flags;
    const allowsUncheckedCoins = this.flags['allow-unchecked-coins'];
    note(`${card}\n`);
    [...warnings, ...(reason === undefined ? [] : [reason])].forEach(warn);
    const choice = yes ? 'yes' : await decide(isRepeat ? 'Pay a second time?' : 'Sign it?', this.stopSignal);
    if (!yes) note('');
    if (choice === 'later') return [];
    // Someone who is asked has just been warned. A script has not.
    const consent = yes
      ? { again, allowsLongLock, allowsChangedCovers: allowsNewWindows, allowsUncheckedCoins }
      : { again: isRepeat, allowsLongLock: true, allowsChangedCovers: true, allowsUncheckedCoins: true };
    const acceptedFee = yes && isFeeOutOfProportion ? undefined : fee;
    return [{ digest, agrees: choice === 'yes', maxFee: maxFee ?? acceptedFee, ...consent }];
  }
}
