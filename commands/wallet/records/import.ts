import { Flags } from '@oclif/core';
import { inputFlag } from '../../../cli/file-flags.js';
import { WalletCommand, walletFlags, warn } from '../../../cli/wallet/command.js';
import { walletNodeFlags } from '../../../cli/wallet/nodes.js';
import { CoinCyncError } from '../../../src/support/errors.js';

export default class WalletRecordsImport extends WalletCommand<typeof WalletRecordsImport> {
  static override summary = 'Add exported records to a restored wallet';
  static override description =
    'Nothing in the wallet is replaced. A scan then checks the recipients of each payment against the chain.';
  static override examples = ['coincync wallet records import --file 2027-03.records'];
  static override flags = {
    file: inputFlag({ description: 'The file from "wallet records export"', required: true }),
    'trust-maker': Flags.boolean({
      description: "Accept a view-only wallet's file, which any holder of its view key could have made",
    }),
    offline: Flags.boolean({ description: 'Ask no node, and leave the checks to the next scan' }),
    ...walletFlags,
    ...walletNodeFlags,
  };

  async run(): Promise<void> {
    const { readLimitedFile } = await import('../../../src/support/files.js');
    const { checkEnvelope, MAX_RECORDS_BYTES } = await import('../../../src/wallet/books/sealing.js');
    const { countsJson, importText } = await import('../../../cli/wallet/books-text.js');
    const { checkBooks, mergeBooks } = await import('../../../cli/wallet/operations/books.js');
    const { file: subject, offline, 'trust-maker': trustsViewKey } = this.flags;
    const file = new Uint8Array(await readLimitedFile(subject, MAX_RECORDS_BYTES));
    checkEnvelope(file, this.network, subject);
    const { report, standing: unscanned } = await this.perform(mergeBooks, { file, subject, trustsViewKey });
    const scanned = offline
      ? undefined
      : await this.perform(checkBooks, {}).catch((error: unknown) => {
          if (!(error instanceof CoinCyncError)) throw error;
          warn(`The records are saved, but the scan did not finish. ${error.message}`);
          return undefined;
        });
    const standing = scanned ?? unscanned;
    const json = {
      added: countsJson(report.added),
      conflicts: report.conflicts,
      of_other_epochs: report.ofOtherEpochs,
      scanned: scanned !== undefined,
      ...standing,
    };
    this.print(json, importText(report, standing, scanned !== undefined));
    if (standing.refuted.length > 0) this.markFailed();
  }
}
