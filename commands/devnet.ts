import { Flags } from '@oclif/core';
import { activateFlag, cipsNamed } from '../cli/cip-flags.js';
import { CoinCyncCommand } from '../cli/command.js';
import { endpointFlag, integerFlag } from '../cli/flags.js';
import { createLogger, logFlags, logLevelFlag } from '../cli/logging.js';
import { note } from '../cli/terminal/output.js';
import { withProgress } from '../cli/terminal/progress.js';
import { shutdownSignal } from '../cli/shutdown.js';
import type { Devnet } from '../src/devnet/devnet.js';
import { UsageError } from '../src/support/errors.js';
import { plural } from '../src/support/text.js';

export default class DevnetCommand extends CoinCyncCommand<typeof DevnetCommand> {
  static override summary = 'Watch a private payment be mined and audited, on a throw-away chain';
  static override description =
    'It runs regtest in a temporary directory, and touches neither --data-dir nor any network.';
  static override examples = [
    'coincync devnet',
    'coincync devnet --activate CIP-005,CIP-006',
    'coincync devnet --nodes 3 --exit',
  ];
  static override flags = {
    activate: activateFlag,
    exit: Flags.boolean({ description: 'Stop after the audit' }),
    nodes: integerFlag({ description: 'How many nodes, connected in a line', default: 1, min: 1, max: 8 }),
    'rpc-bind': endpointFlag({ description: 'Where JSON-RPC listens: a free port on 127.0.0.1 unless given' }),
    'rest-bind': endpointFlag({
      description: 'Where REST and the explorer listen: a free port on 127.0.0.1 unless given',
    }),
    ...logFlags,
    'log-level': logLevelFlag({ default: 'warn' }),
  };

  async run(): Promise<void> {
    if (this.argv.some((word) => /^--(network|testnet)\b/.test(word)) && this.network.name !== 'regtest') {
      throw new UsageError(`A devnet is always regtest. For ${this.network.name}, use "coincync node start".`);
    }
    const signal = shutdownSignal();
    const { startDevnet } = await import('../src/devnet/devnet.js');
    const logger = createLogger(this.flags);
    const { 'rpc-bind': rpcBind, 'rest-bind': restBind, nodes } = this.flags;
    const devnet = await startDevnet({ rpcBind, restBind, nodes, activate: cipsNamed(this.flags.activate), logger });
    try {
      await this.show(devnet, signal);
    } catch (error) {
      if (!signal.aborted) throw error;
    } finally {
      await devnet.close();
    }
  }

  private async show(devnet: Devnet, signal: AbortSignal): Promise<void> {
    const { keepMining } = await import('../src/devnet/devnet.js');
    const demo = await import('../src/devnet/demo.js');
    const text = await import('../cli/devnet-text.js');
    const say = (words: string): void => (this.flags.json ? note(words) : this.log(words));

    say(
      `${text.heading(1, `Start ${plural(devnet.nodes.length, 'node')} and two wallets`)}\n${text.startText(devnet)}`,
    );
    say(text.heading(2, 'Alice mines until her first coins unlock'));
    const mined = await withProgress('Mining', (report) =>
      demo.mineUntilUnlocked(devnet, (height) => report(height, demo.BLOCKS_UNTIL_FIRST_SPEND), signal),
    );
    say(`${text.minedText(mined)}\n${text.heading(3, 'Alice pays Bob')}`);
    const paid = await demo.payBob(devnet, signal);
    say(`${text.paidText(paid)}\n${text.heading(4, 'Anyone can audit the chain, with no key')}`);
    const audit = await demo.auditDevnet(devnet, signal);
    say(text.auditText(audit));

    const { txid, height, amount, memo } = paid.coin;
    const { fee, version } = paid.transaction;
    const { valid, blocksChecked, txsChecked, findings } = audit;
    this.print(
      {
        rpc_url: devnet.node.rpcUrl,
        rpc_urls: devnet.nodes.map(({ node }) => node.rpcUrl),
        explorer_url: devnet.node.restUrl,
        data_dir: devnet.dataDir,
        payment: { txid, height, amount, memo, fee, version, hides_among: paid.hidesAmong, backend: paid.backend },
        audit: { valid, blocks_checked: blocksChecked, txs_checked: txsChecked, findings },
      },
      '',
    );
    if (!valid) return this.markFailed();
    if (this.flags.exit) return;
    await devnet.handOver(signal);
    say(text.nextStepsText(devnet));
    await keepMining(devnet, signal);
  }
}
