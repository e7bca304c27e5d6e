import { Flags } from '@oclif/core';
import { signalFlag } from '../../cli/cip-flags.js';
import { CoinCyncCommand } from '../../cli/command.js';
import { integerFlag, nodeFlags } from '../../cli/flags.js';
import { hasTerminal } from '../../cli/terminal/full-screen.js';
import { createLogger, logFlags } from '../../cli/logging.js';
import { mineWithDashboard } from '../../cli/miner/dashboard.js';
import { RecentEvents } from '../../cli/miner/events.js';
import { chooseThreads, hashingFlags } from '../../cli/miner/flags.js';
import { logBlock, mineWithLines, summaryOf } from '../../cli/miner/lines.js';
import { openWork, poolFlags } from '../../cli/miner/work.js';
import { shutdownSignal } from '../../cli/shutdown.js';
import { CIPS, signalBitsFor, votesFor } from '../../src/protocol/cips.js';
import { systemClock } from '../../src/support/clock.js';
import { secureRandom } from '../../src/support/random.js';
import { plural } from '../../src/support/text.js';
import { describePayee } from '../../tui/miner/figures.js';

export default class MinerRun extends CoinCyncCommand<typeof MinerRun> {
  static override summary = 'Mine blocks for an address, through a node or a pool';
  static override description =
    'Runs until Ctrl-C, and waits whenever the node or pool is away. Most hosting providers forbid mining: use a ' +
    'machine of your own.';
  static override examples = [
    'coincync miner run --address tCYNC…',
    'coincync miner run --address tCYNC… --pool stratum+ssl://pool.example:3333',
    'coincync miner run --address tCYNC….rig1 --pool tls://pool.example:3333 --pool tls://spare.example:3333',
    'coincync miner run --network regtest --address rCYNC… --mode light --blocks 70',
  ];

  static override flags = {
    address: Flags.string({
      description: 'The address that found blocks pay. A pool also takes ADDRESS.rig1 and ADDRESS+difficulty',
      required: true,
      helpValue: '<address>',
    }),
    ...hashingFlags,
    signal: signalFlag,
    blocks: integerFlag({
      description: 'Stop once this many blocks have been accepted',
      min: 1,
    }),
    log: Flags.boolean({ description: 'Print plain lines, not the dashboard' }),
    ...poolFlags,
    ...nodeFlags,
    ...logFlags,
  };

  async run(): Promise<void> {
    const { mode, blocks } = this.flags;
    const signalBits = signalBitsFor(this.flags.signal ?? []);
    const signal = shutdownSignal();
    const isForScripts = this.flags.log || this.flags.json || this.flags['log-format'] === 'json';
    const events = !isForScripts && hasTerminal() ? new RecentEvents(this.flags['log-level'], systemClock) : undefined;
    const logger = createLogger(this.flags, events?.logger);
    const { Miner } = await import('../../src/mining/miner/miner.js');

    const work = await openWork(this.network, this.flags, signalBits, logger);
    const { threads, seats } = chooseThreads(this.flags, logger);
    const miner = new Miner({
      source: work.source,
      threads,
      seats,
      mode,
      isLowPriority: true,
      blocks,
      onBlock: (block) => logBlock(block, logger),
      random: secureRandom,
      logger,
    });

    const { engine } = miner.snapshot();
    logger.info(`Mining on ${this.network.name} with ${plural(threads, 'thread')}, ${mode} mode, ${engine}.`, {
      event: 'miner.started',
      network: this.network.name,
      threads,
      mode,
      engine,
    });
    const votedFor = CIPS.filter((cip) => votesFor(signalBits, cip));
    for (const { id, name } of votedFor)
      logger.info(`Signalling for ${id}, ${name}.`, { event: 'miner.signalling', cip: id });
    const { isPool, name, payee, rig } = work;
    const signals = votedFor.map(({ id }) => id);
    const setting = { network: this.network.name, source: name, isPool, payee, rig, signals, wantedMode: mode };
    logger.info(`${isPool ? 'Shares are credited to' : 'Blocks pay'} ${describePayee(setting)}`, {
      event: 'miner.paying',
    });
    try {
      await (events
        ? mineWithDashboard(miner, setting, events, signal)
        : mineWithLines(miner, setting, logger, signal));
    } catch (error) {
      // What the dashboard showed has gone with it.
      if (events && miner.snapshot().hashes > 0) this.print(...summaryOf(miner.snapshot(), isPool));
      throw error;
    } finally {
      work.close();
    }
    this.print(...summaryOf(miner.snapshot(), isPool));
  }
}
