import { Flags } from '@oclif/core';
import { pathFlag } from '../../../cli/flags.js';
import { WalletCommand, walletFlags } from '../../../cli/wallet/command.js';

export default class WalletRecordsExport extends WalletCommand<typeof WalletRecordsExport> {
  static override summary = 'Save what the 24 words do not bring back, in a sealed file';
  static override description =
    'Recipients and proofs of sent payments, labels, contacts, notes, invoices and frozen coins. It holds no key that spends, and opens without a password in a wallet with the same keys.';
  static override examples = ['coincync wallet records export --out 2027-03.records'];
  static override flags = {
    out: pathFlag({ description: 'A new file', required: true }),
    'words-only': Flags.boolean({
      description: 'In a view-only wallet: seal it so that only the 24 words open it, and not the view key',
    }),
    ...walletFlags,
  };

  async run(): Promise<void> {
    const { requireFreeName, writeFileAtomically } = await import('../../../src/support/files.js');
    const { countsCard, countsJson } = await import('../../../cli/wallet/books-text.js');
    const { sealBooks } = await import('../../../cli/wallet/operations/books.js');
    const { out, 'words-only': mnemonicOnly } = this.flags;
    requireFreeName(out);
    const { file, seal, counts, epoch } = await this.perform(sealBooks, { mnemonicOnly });
    await writeFileAtomically(out, file, { overwrite: false });
    const byWords = { opener: 'mnemonic', readers: 'Only the 24 words open it, and no view key does.' };
    const { opener, readers, flag } = {
      'spend-key': { ...byWords, flag: '' },
      'for-spend-key': { ...byWords, flag: ' --trust-maker' },
      'view-key': {
        opener: 'view-key',
        readers: `The 24 words open it, and so does the view key of epoch ${epoch}, whoever holds it. --words-only prevents that.`,
        flag: ' --trust-maker',
      },
      share: {
        opener: 'share',
        readers: "Only this member's wallet opens it, or one restored from its backup.",
        flag: '',
      },
    }[seal];
    this.print(
      { file: out, opens_with: opener, ...countsJson(counts) },
      [
        `Wrote the wallet's records to ${out}`,
        countsCard(counts),
        `${readers}\nAfter a restore, run "coincync wallet records import${flag}". Export again when the books have changed.`,
      ]
        .filter(Boolean)
        .join('\n\n'),
    );
  }
}
