import { Flags } from '@oclif/core';
import { CoinCyncCommand } from '../../cli/command.js';
import { endpointFlag, rpcApiKey } from '../../cli/flags.js';
import { createLogger, logFlags } from '../../cli/logging.js';
import { aborted, shutdownSignal } from '../../cli/shutdown.js';

export default class NodeStart extends CoinCyncCommand<typeof NodeStart> {
  static override summary = 'Run a node';
  static override description = 'It runs until Ctrl-C or "coincync node stop", and logs to standard error.';
  static override examples = [
    '<%= config.bin %> node start',
    '<%= config.bin %> node start --network regtest --fixed-difficulty 100',
  ];
  static override flags = {
    'rpc-bind': endpointFlag({
      description:
        "Where JSON-RPC listens: the network's port on 127.0.0.1 unless given. Beyond loopback it needs COINCYNC_RPC_API_KEY",
    }),
    'fixed-difficulty': Flags.integer({
      description: 'The difficulty of a new regtest chain: 1 unless given',
      min: 1,
      max: Number.MAX_SAFE_INTEGER,
    }),
    threads: Flags.integer({
      description: 'Threads that check proofs: one for each core unless given',
      min: 1,
      max: 256,
    }),
    ...logFlags,
  };

  async run(): Promise<void> {
    const { flags, network, dataDir } = this;
    const signal = shutdownSignal();
    const logger = createLogger(flags);
    const { startNode } = await import('../../src/node/node.js');
    const node = await startNode({
      network,
      dataDir,
      logger,
      rpcBind: flags['rpc-bind'],
      rpcApiKey: rpcApiKey(),
      fixedDifficulty: flags['fixed-difficulty'] === undefined ? undefined : BigInt(flags['fixed-difficulty']),
      threads: flags.threads,
    });
    this.print({ network: network.name, rpc_url: node.rpcUrl }, '');
    await Promise.race([node.stopped, aborted(signal)]);
    await node.stop();
    logger.info('Node has stopped');
  }
}
