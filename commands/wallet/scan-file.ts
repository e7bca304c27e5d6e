import { Flags } from '@oclif/core';
import { CoinCyncCommand } from '../../cli/command.js';
import { pastHeightFlag, pathFlag } from '../../cli/flags.js';
import { shutdownSignal } from '../../cli/shutdown.js';
import { card, warn } from '../../cli/terminal/output.js';
import { withProgress } from '../../cli/terminal/progress.js';
import { ambientWallet } from '../../cli/wallet/hosts/ambient.js';
import { nodesFor, walletNodeFlags } from '../../cli/wallet/nodes.js';
import { CoinCyncError } from '../../src/support/errors.js';
import { requireFreeName } from '../../src/support/files.js';
import { formatCount, printable } from '../../src/support/text.js';

export default class WalletScanFile extends CoinCyncCommand<typeof WalletScanFile> {
  static override summary = 'Write the blocks that an offline wallet needs to a file';
  static override description =
    'It needs a node and no wallet, and the file holds no secret. The offline wallet takes it with --scan-file, ' +
    'checks it as it would a node, and says where the next file is to start.';
  static override examples = [
    'coincync wallet scan-file --out chain.scan',
    'coincync wallet scan-file --from 41000 --out chain.scan --force',
  ];
  static override flags = {
    out: pathFlag({ description: 'The file to write', required: true }),
    from: pastHeightFlag({ description: 'The first block: 1 unless given' }),
    'all-headers': Flags.boolean({
      description: 'Add the headers before that block, for a wallet that has never scanned',
    }),
    force: Flags.boolean({ description: 'Replace the file if it exists' }),
    ...walletNodeFlags,
  };

  async run(): Promise<void> {
    const { writeScanFile } = await import('../../src/wallet/scan-file/write.js');
    const { network } = this;
    const { out: path, from: asked = 1, 'all-headers': withAllHeaders, force: overwrite } = this.flags;
    if (!overwrite) requireFreeName(path);
    const signal = ambientWallet()?.signal ?? shutdownSignal();
    const { node, close } = await nodesFor(network, this.flags, warn);
    const { from, to, tipHash, bytes, ringsCutUpTo, warnings } = await withProgress('Writing', (onProgress) =>
      writeScanFile(node, { path, network, from: asked, withAllHeaders, overwrite, signal, onProgress }),
    )
      .catch((error: unknown) => {
        throw signal.aborted ? new CoinCyncError(`Stopped. Nothing was written to ${path}.`) : error;
      })
      .finally(close);
    for (const { message } of warnings) warn(`The file may lack the newest blocks. ${printable(message)}`);
    if (ringsCutUpTo !== undefined) {
      warn(
        `The node has pruned version 1 rings up to block ${formatCount(ringsCutUpTo)}, so a view-only wallet cannot ` +
          'see its version 1 spends in those blocks. No other wallet needs them.',
      );
    }
    this.print(
      { file: path, from, to, tip_hash: tipHash, bytes, rings_cut_up_to: ringsCutUpTo ?? null, warnings },
      card([
        ['Wrote', `${path} (${formatCount(bytes)} bytes)`],
        ['Blocks', to < from ? 'none: the chain has only its genesis' : `${formatCount(from)} to ${formatCount(to)}`],
        ['Last block', tipHash],
      ]),
    );
  }
}
