import { Flags } from '@oclif/core';
import { pathFlag } from '../../../cli/flags.js';
import { walletFlags, warn } from '../../../cli/wallet/command.js';
import { ExchangeCommand } from '../../../cli/wallet/exchange/command.js';
import type { ShownProposal } from '../../../cli/wallet/exchange/text.js';
import { scanSourceFlags } from '../../../cli/wallet/nodes.js';

export default class WalletSharedList extends ExchangeCommand<typeof WalletSharedList> {
  static override summary = "Show a shared wallet's proposals, and whom each waits for";
  static override description =
    'It signs nothing and writes nothing to the folder. Without --exchange it shows what the wallet last saw, and needs no node.';
  static override examples = ['coincync wallet shared list --exchange ~/Partners', 'coincync wallet shared list --all'];
  static override flags = {
    exchange: pathFlag({ description: 'Scan, and read the folder that the members sync or carry, first' }),
    all: Flags.boolean({ description: 'Those that are paid, withdrawn or refused too' }),
    ...walletFlags,
    ...scanSourceFlags,
  };

  async run(): Promise<void> {
    const { all, exchange } = this.flags;
    const shown = (await this.proposals()).filter(({ isFinished }) => all || !isFinished);
    const hint = exchange === undefined ? ' To look for new ones, add --exchange DIR.' : '';
    this.print(
      shown.map(({ json }) => json),
      shown.map(({ progress }) => progress).join('\n\n') ||
        `This wallet knows of no ${all ? '' : 'open '}proposal.${hint}`,
    );
  }

  private async proposals(): Promise<ShownProposal[]> {
    const { noteProposals, showKnownProposals } = await import('../../../cli/wallet/operations/proposals.js');
    const { exchange } = this.flags;
    if (exchange === undefined) return this.perform(showKnownProposals, {});
    const { files } = await this.openExchange(exchange, 'read');
    const { proposals, faults } = await this.perform(noteProposals, { files });
    for (const { message } of faults) warn(message);
    return proposals;
  }
}
