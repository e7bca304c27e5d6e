import { Flags } from '@oclif/core';
import { inputFlag } from '../../cli/file-flags.js';
import { pastHeightFlag } from '../../cli/flags.js';
import { nodesFor, walletNodeFlags } from '../../cli/wallet/nodes.js';
import { card } from '../../cli/terminal/output.js';
import { WalletCommand, walletFileFlags, warn } from '../../cli/wallet/command.js';
import { askedLookahead, lookaheadFlags } from '../../cli/wallet/keys-flags.js';
import { UnreachableError } from '../../src/api/rpc-error.js';
import { doubtAboutHeight } from '../../src/protocol/typed-height.js';
import { systemClock, unixSeconds } from '../../src/support/clock.js';
import { formatCount } from '../../src/support/text.js';

export default class WalletRestore extends WalletCommand<typeof WalletRestore> {
  static override summary = 'Make a wallet file from a mnemonic, or a view-only one from a view key';
  static override description = 'Without a height or a date, the first "wallet balance" scans the whole chain.';
  static override examples = [
    'coincync wallet restore',
    'coincync wallet restore --mnemonic-file words.txt --restore-date 2026-10-31',
    'coincync wallet restore --view-key-file accountant.viewkey --wallet-file client.wallet',
  ];
  static override flags = {
    ...walletFileFlags,
    'mnemonic-file': inputFlag({ description: 'Read the 24 words here, in place of a prompt' }),
    'view-key-file': inputFlag({
      description: 'Make a view-only wallet from this exported view key',
      exclusive: ['mnemonic-file', 'epoch-lookahead'],
    }),
    'restore-height': pastHeightFlag({
      dateFlag: 'restore-date',
      description: 'Scan from this block; earlier payments are not found',
      exclusive: ['restore-date'],
    }),
    'restore-date': Flags.string({
      description: 'Scan from the day that the wallet was made; a node gives its height',
      helpValue: '<yyyy-mm-dd>',
    }),
    ...lookaheadFlags,
    ...walletNodeFlags,
  };

  async run(): Promise<void> {
    const { checkRestoreHeight, Wallet } = await import('../../src/wallet/wallet.js');
    const { obtainMnemonic } = await import('../../cli/wallet/secrets.js');
    const { readViewKeyFile } = await import('../../src/wallet/keys/view-key.js');
    const { WHAT_A_VIEW_KEY_LACKS, WHAT_WORDS_LACK } = await import('../../cli/wallet/books-text.js');
    const lookahead = askedLookahead(this.flags);
    const obtainOptions = await this.prepareNewFile();
    const restoreHeight = checkRestoreHeight(this.flags['restore-height'] ?? (await this.heightOfDate()));
    const doubt = doubtAboutHeight(restoreHeight, this.network, unixSeconds(systemClock));
    if (doubt) warn(`${doubt} No payment before that block will be found, until "coincync wallet rescan" is run.`);
    const keyFile = this.flags['view-key-file'];
    const keys = await (keyFile === undefined
      ? obtainMnemonic(this.flags['mnemonic-file'])
      : readViewKeyFile(keyFile, this.network));
    const options = { ...(await obtainOptions()), restoreHeight, lookahead };
    const wallet = await (typeof keys === 'string'
      ? Wallet.restore({ ...options, mnemonic: keys })
      : Wallet.restoreViewOnly({ ...options, viewKey: keys }));
    await wallet.close();

    const { path, network } = this.location;
    const { isViewOnly } = wallet.keyring;
    const summary = card([
      ['Wallet', `${path} (${network.name})`],
      ['Address', wallet.address],
      isViewOnly && ['View-only', `key epoch ${wallet.state.epoch}; it sees payments in and out, and cannot spend`],
      ['Scans from', `block ${formatCount(restoreHeight)}`],
    ]);
    this.print(
      { address: wallet.address, wallet_file: path, restore_height: restoreHeight, view_only: isViewOnly },
      `${summary}\n\n"coincync wallet balance" finds its coins${isViewOnly ? '' : ', and its newest address if its view key was ever rotated'}.\n\n` +
        `${isViewOnly ? WHAT_A_VIEW_KEY_LACKS : WHAT_WORDS_LACK} If you exported those, run "coincync wallet records import".`,
    );
  }

  private async heightOfDate(): Promise<number | undefined> {
    const date = this.flags['restore-date'];
    if (date === undefined) return undefined;
    const { heightBefore, parseRestoreDate } = await import('../../src/wallet/syncing/restore-date.js');
    const { askEach } = await import('../../src/wallet/nodes/roll-call.js');
    const dayStart = parseRestoreDate(date, systemClock);
    const { node, close } = await nodesFor(this.network, this.flags);
    try {
      // Too high a block would hide payments, and too low a one only takes longer.
      const heights = await askEach(node, (each) => heightBefore(each, dayStart), warn);
      return Math.min(...heights.map(({ answer }) => answer));
    } catch (error) {
      if (!(error instanceof UnreachableError) || this.flags.node !== undefined) throw error;
      warn('No node is running here to give the height of that date, so the wallet will scan the whole chain.');
      return undefined;
    } finally {
      close();
    }
  }
}
