import { Flags } from '@oclif/core';
import { CoinCyncCommand } from '../../cli/command.js';
import { nodeClientFor, nodeFlags } from '../../cli/flags.js';
import { createLogger, logFlags } from '../../cli/logging.js';
import { hashingFlags, threadCount } from '../../cli/miner-flags.js';
import { logBlock, logStatus, summaryOf } from '../../cli/miner-lines.js';
import { shutdownSignal } from '../../cli/shutdown.js';
import { CIPS, signalBitsFor } from '../../src/protocol/cips.js';
import { secureRandom } from '../../src/support/random.js';
import { plural } from '../../src/support/text.js';

/** Time enough for a node that was started in the same breath, yet a script with a wrong --node does not hang. */
const SCRIPT_FIRST_CONTACT_MS = 10_000;

export default class MinerRun extends CoinCyncCommand<typeof MinerRun> {
  static override summary = 'Mine blocks for an address, through a node';
  static override description =
    'Runs until Ctrl-C, and waits whenever the node is away or syncing. Most hosting providers forbid mining: use a ' +
    'machine of your own.';
  static override examples = [
    '<%= config.bin %> <%= command.id %> --address tCYNC…',
    '<%= config.bin %> <%= command.id %> --network regtest --address rCYNC… --mode light --blocks 70',
  ];

  static override flags = {
    address: Flags.string({ description: 'The address that found blocks pay', required: true, helpValue: '<address>' }),
    ...hashingFlags,
    signal: Flags.string({
      description: 'Signal for an improvement proposal, such as CIP-002. May be repeated',
      multiple: true,
      delimiter: ',',
      helpValue: '<cip>',
    }),
    blocks: Flags.integer({
      description: 'Stop once this many blocks have been accepted',
      min: 1,
      helpValue: '<count>',
    }),
    log: Flags.boolean({ description: 'Print plain lines, on a terminal too' }),
    ...nodeFlags,
    ...logFlags,
  };

  async run(): Promise<void> {
    const { address, mode, blocks } = this.flags;
    const signalBits = signalBitsFor(this.flags.signal ?? []);
    const signal = shutdownSignal();
    const logger = createLogger(this.flags);
    const { Miner } = await import('../../src/mining/miner.js');
    const { NodeSource } = await import('../../src/mining/node-source.js');

    const client = await nodeClientFor(this.network, this.flags);
    const firstContactMs = blocks === undefined ? undefined : SCRIPT_FIRST_CONTACT_MS;
    const source = new NodeSource({ client, address, signalBits, firstContactMs, logger });
    const threads = threadCount(this.flags, logger);
    const miner = new Miner({
      source,
      threads,
      mode,
      blocks,
      onBlock: (block) => logBlock(block, logger),
      random: secureRandom,
      logger,
    });

    const { engine } = miner.snapshot();
    logger.info(`Mining on ${this.network.name} with ${plural(threads, 'thread')}, ${mode} mode, ${engine}.`);
    for (const { id, name, bit } of CIPS) if (signalBits & (1 << bit)) logger.info(`Signalling for ${id}, ${name}.`);
    const stopLogging = logStatus(() => miner.snapshot(), logger);
    try {
      this.print(...summaryOf(await miner.run(signal)));
    } finally {
      stopLogging();
      client.close();
    }
  }
}
