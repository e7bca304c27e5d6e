import { Flags } from '@oclif/core';
import { inputFlag } from '../../../cli/file-flags.js';
import { pastHeightFlag } from '../../../cli/flags.js';
import { card, note } from '../../../cli/terminal/output.js';
import { confirm, requireTerminal } from '../../../cli/terminal/prompt.js';
import { WalletCommand, walletFlags, warn } from '../../../cli/wallet/command.js';
import { CoinCyncError } from '../../../src/support/errors.js';
import { formatCount } from '../../../src/support/text.js';

export default class WalletViewKeyImport extends WalletCommand<typeof WalletViewKeyImport> {
  static override summary = "Give a view-only wallet the view key of its owner's new key epoch";
  static override description =
    'New addresses, invoices and change then use that epoch. The wallet keeps its records, and still watches the old ones.';
  static override examples = ['coincync wallet view-key import --file epoch-1.key'];
  static override flags = {
    file: inputFlag({ description: 'The file from "wallet view-key rotate --offline --out"', required: true }),
    'from-height': pastHeightFlag({
      description: 'A block from before the rotation, where the search for its payments starts: the first unless given',
    }),
    yes: Flags.boolean({ char: 'y', description: 'Import without asking' }),
    ...walletFlags,
  };

  async run(): Promise<void> {
    const { encodeViewKey, readViewKeyFile } = await import('../../../src/wallet/keys/view-key.js');
    const { importLaterViewKey } = await import('../../../cli/wallet/operations/offline.js');
    const { file, yes, 'from-height': fromHeight } = this.flags;
    if (!yes) requireTerminal('Add --yes to import.');
    const viewKey = await readViewKeyFile(file, this.network);
    const [key, { epoch }] = [encodeViewKey(viewKey, this.network), viewKey];

    const preview = await this.perform(importLaterViewKey, { key, isDryRun: true });
    const { address, isHeld } = preview;
    const summary = card([
      ['Key epoch', String(epoch)],
      ['Address', address],
    ]);
    if (!isHeld) {
      note(`${summary}\n`);
      warn('This wallet cannot tell whose key this is. The address must be the one that the offline machine shows.');
      if (!yes && !(await confirm('Is it the same?', this.stopSignal)))
        throw new CoinCyncError('Nothing was imported.');
    }
    const { epochs, rescanFrom } = isHeld
      ? preview
      : await this.perform(importLaterViewKey, { key, fromHeight, isDryRun: false });
    const lines = [
      `${isHeld ? 'This wallet has that key already' : 'Imported'}. It watches key epochs ${epochs.join(', ')}.`,
      rescanFrom !== undefined && `The next scan goes back to block ${formatCount(rescanFrom)} or before.`,
      !isHeld &&
        `Next, move the old coins: coincync wallet sweep --self --epoch ${epochs.at(-2) ?? 0} --unsigned-out FILE`,
    ];
    this.print(
      { epoch, address, epochs, already_imported: isHeld, rescan_from: rescanFrom ?? null },
      lines.filter((line) => line !== false).join('\n'),
    );
  }
}
