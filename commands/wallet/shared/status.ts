import { WalletCommand, walletFlags } from '../../../cli/wallet/command.js';

export default class WalletSharedStatus extends WalletCommand<typeof WalletSharedStatus> {
  static override summary = "Show a shared wallet's threshold, members, fingerprint and address";
  static override description =
    'It needs no node. It also lists the spends that the last scan knew only by their marks.';
  static override examples = ['coincync wallet shared status --wallet-file firm.wallet'];
  static override flags = walletFlags;

  async run(): Promise<void> {
    const { showMembership } = await import('../../../cli/wallet/operations/member.js');
    this.show(await this.perform(showMembership, {}));
  }
}
