import { Args } from '@oclif/core';
import { walletFlags } from '../../../cli/wallet/command.js';
import { ExchangeCommand, requiredExchangeFlags } from '../../../cli/wallet/exchange/command.js';
import { scanSourceFlags } from '../../../cli/wallet/nodes.js';

const STILL_PAYABLE =
  'Answers to it have left this wallet, so whoever holds enough of them can still send it until one of its coins is spent.';

export default class WalletSharedWithdraw extends ExchangeCommand<typeof WalletSharedWithdraw> {
  static override summary = 'Withdraw your proposal, or take back your yes, and free its coins';
  static override description = 'The others learn of it from the folder, when they next run "wallet shared sign".';
  static override examples = ['coincync wallet shared withdraw 9b1e44d0 --exchange ~/Partners'];
  static override args = {
    id: Args.string({ description: 'The proposal, or a start of its id that no other has', required: true }),
  };
  static override flags = { ...requiredExchangeFlags, ...walletFlags, ...scanSourceFlags };

  protected override refusesToken = true;

  async run(): Promise<void> {
    const { completeName } = await import('../../../src/wallet/records/outputs.js');
    const { deliver } = await import('../../../cli/wallet/exchange/folder.js');
    const { noteProposals, takeBackProposal } = await import('../../../cli/wallet/operations/proposals.js');
    const { exchange } = this.flags;
    const { files } = await this.openExchange(exchange, 'write to');
    // It may have been paid since this wallet last looked.
    const { proposals } = await this.perform(noteProposals, { files });
    const ids = proposals.map(({ id }) => id);
    const id = completeName(this.args.id, ids, 'proposal', 1);
    const { proposal, wasAnswered, toWrite } = await this.perform(takeBackProposal, { id });
    await deliver(exchange, toWrite, `This wallet has given up proposal ${id}.`);
    const done = proposal.isOwn
      ? `Withdrew proposal ${id}, and freed its coins. The others see that when they next run "coincync wallet shared sign".`
      : `Declined proposal ${id}, and freed its coins in this wallet. Only its proposer can withdraw it.`;
    this.print({ ...proposal.json, answered: wasAnswered }, wasAnswered ? `${done}\n${STILL_PAYABLE}` : done);
  }
}
