import { pathFlag } from '../../../cli/flags.js';
import { card } from '../../../cli/terminal/output.js';
import { WalletCommand, walletFileFlags } from '../../../cli/wallet/command.js';
import { countFlag } from '../../../cli/wallet/keys-flags.js';

export default class WalletViewKeyExport extends WalletCommand<typeof WalletViewKeyExport> {
  static override summary = "Write one key epoch's view key to a file";
  static override description = 'Its holder sees the payments of that epoch, in and out, and cannot spend.';
  static override examples = [
    'coincync wallet view-key export --out accountant.viewkey',
    'coincync wallet view-key export --epoch 0 --out first-year.viewkey',
  ];
  static override flags = {
    out: pathFlag({ description: 'The file to write; it must not exist', required: true }),
    epoch: countFlag({ description: 'The key epoch: the current one unless given' }),
    ...walletFileFlags,
  };

  async run(): Promise<void> {
    const { encodeAddress } = await import('../../../src/protocol/address.js');
    const { writeViewKeyFile } = await import('../../../src/wallet/keys/view-key.js');
    const { viewKeyOf } = await import('../../../src/wallet/addresses/epoch-view-key.js');
    const { describeViewKey } = await import('../../../cli/wallet/keys-text.js');
    const { SHARED_VIEW_KEY } = await import('../../../cli/wallet/member-text.js');
    const { confirmPasswordInShell } = await import('../../../cli/wallet/secrets.js');
    await confirmPasswordInShell();
    const wallet = await this.readWallet();
    const key = viewKeyOf(wallet, this.flags.epoch);
    await writeViewKeyFile(this.flags.out, key, this.network);

    const address = encodeAddress(wallet.keyring.addressOf(key.epoch, 0), this.network);
    const summary = card([
      ['View key', this.flags.out],
      ['Key epoch', String(key.epoch)],
      ['Address', address],
    ]);
    this.print(
      { file: this.flags.out, epoch: key.epoch, address },
      `${summary}\n\n${wallet.keyring.membership ? SHARED_VIEW_KEY : describeViewKey(key.epoch, wallet.state.epoch)}`,
    );
  }
}
