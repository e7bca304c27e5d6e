import { Flags } from '@oclif/core';
import { CoinCyncCommand } from '../../cli/command.js';
import { inputFlag } from '../../cli/file-flags.js';
import { auditThreadsFlag, nodeClientFor, proxyFlag } from '../../cli/flags.js';
import { shutdownSignal } from '../../cli/shutdown.js';
import { withProgress } from '../../cli/terminal/progress.js';
import { UsageError } from '../../src/support/errors.js';

export default class ChainCheckTrusted extends CoinCyncCommand<typeof ChainCheckTrusted> {
  static override summary = 'Check in full the blocks that --trust-buried-proofs took on trust';
  static override description =
    'It reads them whole from an archive node or a block file. If they keep every rule, it clears the mark in ' +
    '"node status", and otherwise it exits 1. The node of the data directory may be running.';
  static override examples = [
    'coincync chain check-trusted --node archive.example:28081',
    'coincync chain check-trusted --file testnet.blocks',
  ];
  static override flags = {
    node: Flags.string({ description: 'An archive node: its URL or host:port', helpValue: '<url>' }),
    proxy: proxyFlag(),
    file: inputFlag({ description: 'A block file', exclusive: ['node'] }),
    threads: auditThreadsFlag(),
  };

  async run(): Promise<void> {
    const { network, dataDir } = this;
    const { node, file, threads } = this.flags;
    if (node === undefined && file === undefined) {
      throw new UsageError('Name an archive node with --node, or a block file with --file.');
    }
    const signal = shutdownSignal();
    const [{ checkTrusted }, sources, { clearTrustedMark, trustedJson, trustedText }] = await Promise.all([
      import('../../src/audit/check-trusted.js'),
      import('../../src/audit/sources.js'),
      import('../../cli/trusted-blocks.js'),
    ]);
    const client = await (node === undefined ? undefined : nodeClientFor(network, this.flags));
    const blocks = client ? sources.blocksFromNode(client, { signal }) : sources.blocksFromFile(file ?? '');
    const check = await sources
      .retryingIfChainMoves(() =>
        withProgress('Checking', (onProgress) =>
          checkTrusted({ dataDir, network, blocks, threads, signal, onProgress }),
        ),
      )
      .finally(() => client?.close());
    if (check?.findings.length === 0) await clearTrustedMark({ dataDir, network }, check);
    else if (check) this.markFailed();
    this.print(trustedJson(check), trustedText(check));
  }
}
