import { Flags } from '@oclif/core';
import { activateFlag, cipsNamed } from '../../cli/cip-flags.js';
import { CoinCyncCommand, resolvePath } from '../../cli/command.js';
import { endpointFlag, integerFlag, proxyFlag, rpcApiKey, trustedProxyFlag } from '../../cli/flags.js';
import { createLogger, logFlags } from '../../cli/logging.js';
import { peerLimitFlags, peerLimitsOf } from '../../cli/peer-limit-flags.js';
import { aborted, shutdownSignal } from '../../cli/shutdown.js';
import { UsageError } from '../../src/support/errors.js';
import { keepHeapLean } from '../../src/support/lean-heap.js';

const REST_FLAGS = ['rest-rate-limit', 'rest-allow-submit', 'rest-require-key', 'trusted-proxy'] as const;

export default class NodeStart extends CoinCyncCommand<typeof NodeStart> {
  static override summary = 'Run a node';
  static override description =
    'It runs until Ctrl-C or "coincync node stop", and logs to standard error. There are no built-in seeds: name peers with --addnode, --dns-seed or the COINCYNC_BOOTSTRAP_* variables.';
  static override examples = [
    'coincync node start --addnode node.example.org:28080',
    'coincync node start --addnode node.example.org:28080 --prune',
    'coincync node start --network regtest --fixed-difficulty 100',
    'coincync node start --network regtest --activate CIP-005',
  ];
  static override flags = {
    'rpc-bind': endpointFlag({
      description:
        "Where JSON-RPC listens: the network's port on 127.0.0.1 unless given. Beyond loopback it needs COINCYNC_RPC_API_KEY",
    }),
    'rest-bind': endpointFlag({
      description:
        'Serve the read-only REST API here. It may face the public; COINCYNC_CORS_ORIGINS lets other sites call it',
    }),
    'rest-rate-limit': integerFlag({ description: 'REST requests a minute from one source: 60 unless given', min: 1 }),
    'rest-allow-submit': Flags.boolean({ description: 'Take transactions through the REST listener' }),
    'rest-require-key': Flags.boolean({ description: 'Ask for COINCYNC_RPC_API_KEY on the REST listener too' }),
    'trusted-proxy': trustedProxyFlag(),
    explorer: Flags.boolean({
      description: "Serve the block explorer on --rest-bind: the network's REST port on 127.0.0.1 unless given",
    }),
    'explorer-mirror': Flags.string({
      description: "Another node's REST listener, for the explorer to fall back to. May be repeated",
      multiple: true,
      multipleNonGreedy: true,
      dependsOn: ['explorer'],
      helpValue: '<url>',
    }),
    'faucet-url': Flags.string({
      description: 'A faucet for the explorer to offer',
      dependsOn: ['explorer'],
      helpValue: '<url>',
    }),
    'metrics-bind': endpointFlag({ description: 'Serve Prometheus metrics here, such as 127.0.0.1:9091' }),
    'p2p-bind': endpointFlag({
      description: "Where peers connect: the network's port on 0.0.0.0, or on 127.0.0.1 for regtest and with --proxy",
    }),
    addnode: Flags.string({
      description: 'Stay connected to this peer: host:port or a multiaddr. May be repeated',
      multiple: true,
      multipleNonGreedy: true,
      delimiter: ',',
      helpValue: '<address>',
    }),
    'dns-seed': Flags.string({
      description: 'A name whose addresses are peers. May be repeated',
      multiple: true,
      multipleNonGreedy: true,
      delimiter: ',',
      helpValue: '<name[:port]>',
    }),
    'no-peers': Flags.boolean({ description: 'Look for no peers. --addnode still works' }),
    ...peerLimitFlags,
    proxy: proxyFlag(),
    'onion-address': Flags.string({
      description: "This node's onion service, to tell to peers",
      helpValue: '<name.onion:port>',
    }),
    'fixed-difficulty': integerFlag({
      description: 'The difficulty of a new regtest chain: 1 unless given',
      min: 1,
      max: Number.MAX_SAFE_INTEGER,
    }),
    activate: activateFlag,
    prune: Flags.boolean({
      description:
        'Keep only the newest 2,016 blocks whole, and give back the disk that older proofs take. It cannot be undone',
    }),
    'trust-buried-proofs': Flags.boolean({
      description:
        'Sync blocks that are 2,016 deep without their proofs, trusting the miners that no coin was forged there. It needs a chain with CIP-006',
    }),
    threads: integerFlag({
      description: 'Threads that check proofs: one for each core unless given',
      min: 1,
      max: 256,
    }),
    ...logFlags,
  };

  async run(): Promise<void> {
    const { flags, network, dataDir } = this;
    const restFlag = REST_FLAGS.find((name) => flags[name] !== undefined);
    if (restFlag && !flags['rest-bind'] && !flags.explorer) {
      throw new UsageError(`--${restFlag} is for the REST listener. Add --rest-bind or --explorer.`);
    }
    keepHeapLean();
    const signal = shutdownSignal();
    const logger = createLogger(flags);
    const { startNode } = await import('../../src/node/node.js');
    const { parseBootstrapSettings } = await import('../../src/p2p/bootstrap/settings.js');
    const node = await startNode({
      network,
      dataDir,
      logger,
      logThreshold: logger.threshold,
      signal,
      rpcBind: flags['rpc-bind'],
      rpcApiKey: rpcApiKey(),
      restBind: flags['rest-bind'],
      restRateLimit: flags['rest-rate-limit'],
      restAllowSubmit: flags['rest-allow-submit'],
      restRequireKey: flags['rest-require-key'],
      trustedProxies: flags['trusted-proxy'],
      corsOrigins: process.env.COINCYNC_CORS_ORIGINS?.split(/[\s,]+/).filter(Boolean),
      explorer: flags.explorer ? { mirrors: flags['explorer-mirror'], faucetUrl: flags['faucet-url'] } : undefined,
      metricsBind: flags['metrics-bind'],
      fixedDifficulty: flags['fixed-difficulty'] === undefined ? undefined : BigInt(flags['fixed-difficulty']),
      activate: cipsNamed(flags.activate),
      prune: flags.prune,
      trustBuriedProofs: flags['trust-buried-proofs'],
      threads: flags.threads,
      p2pBind: flags['p2p-bind'],
      addNodes: flags.addnode,
      dnsSeeds: flags['dns-seed'],
      discovery: !flags['no-peers'],
      bootstrap: parseBootstrapSettings(process.env, resolvePath, network),
      ...peerLimitsOf(flags),
      proxy: flags.proxy,
      onionAddress: flags['onion-address'],
    });
    this.print(
      {
        network: network.name,
        rpc_url: node.rpcUrl,
        rest_url: node.restUrl ?? null,
        p2p_port: node.p2pPort,
        peer_id: node.peerId,
      },
      '',
    );
    await Promise.race([node.stopped, aborted(signal)]);
    await node.stop();
    logger.info('Node has stopped', { event: 'node.stopped' });
  }
}
