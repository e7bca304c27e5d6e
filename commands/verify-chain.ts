import { Flags } from '@oclif/core';
import { CoinCyncCommand } from '../cli/command.js';
import { inputFlag } from '../cli/file-flags.js';
import { auditThreadsFlag, integerFlag, nodeClientFor, pastHeightFlag, proxyFlag } from '../cli/flags.js';
import { note } from '../cli/terminal/output.js';
import { withProgress } from '../cli/terminal/progress.js';
import { shutdownSignal } from '../cli/shutdown.js';
import { LEVEL, LEVEL_SUBJECTS } from '../src/audit/levels.js';
import { printable } from '../src/support/text.js';

export default class VerifyChain extends CoinCyncCommand<typeof VerifyChain> {
  static override summary = 'Audit a chain from its raw blocks, trusting no node';
  static override description = [
    'It reads --node, --file, or else the data directory, and exits 1 on any finding.',
    'Of pruned blocks it checks all that their kernels allow, and exits 1 unless you add --trust-buried-proofs.',
    'Each level includes those below it:',
    LEVEL_SUBJECTS.map((subject, i) => `${i + 1}  ${subject}`).join('\n'),
  ].join('\n\n');
  static override examples = [
    'coincync verify-chain',
    'coincync verify-chain --node 127.0.0.1:28081 --level 3',
    'coincync verify-chain --network regtest --file regtest.blocks --from 70 --json',
  ];
  static override flags = {
    level: integerFlag({
      description: 'How deep to check, as listed in the description',
      helpValue: '<1..5>',
      min: LEVEL.links,
      max: LEVEL.proofs,
      default: LEVEL.proofs,
    }),
    from: pastHeightFlag({
      description: 'The first height to check. Earlier blocks are still read, as context',
    }),
    to: pastHeightFlag({ description: 'The last height to check: the tip unless given' }),
    node: Flags.string({ description: "Read a node's chain: its URL or host:port", helpValue: '<url>' }),
    proxy: proxyFlag(),
    file: inputFlag({ description: 'Read a block file', exclusive: ['node'] }),
    'trust-buried-proofs': Flags.boolean({
      description: 'Call the chain valid although pruned blocks lack their proofs, and so trust their miners',
    }),
    threads: auditThreadsFlag(),
  };

  async run(): Promise<void> {
    const { network, dataDir } = this;
    const { level, from, to, node, file, threads } = this.flags;
    const signal = shutdownSignal();
    const [{ auditChain }, sources, { auditJson, auditText }] = await Promise.all([
      import('../src/audit/audit.js'),
      import('../src/audit/sources.js'),
      import('../cli/audit-text.js'),
    ]);
    const client = node === undefined ? undefined : await nodeClientFor(network, this.flags);
    const local =
      file === undefined ? sources.blocksFromDataDir(dataDir, network, signal) : sources.blocksFromFile(file);
    const blocks = client ? sources.blocksFromNode(client, { signal }) : local;
    const terms = { trustBuriedProofs: this.flags['trust-buried-proofs'], areKernelsOwn: !client };
    const report = await sources
      .retryingIfChainMoves(
        () =>
          withProgress('Auditing', (onProgress) =>
            auditChain({ network, blocks, level, from, to, threads, signal, onProgress, ...terms }),
          ),
        () => note('The node reorganised its chain. Starting again.'),
      )
      .finally(() => client?.close());
    this.print(auditJson(report, network), auditText(report, network, printable(node ?? file ?? dataDir)));
    if (!report.valid) this.markFailed();
  }
}
