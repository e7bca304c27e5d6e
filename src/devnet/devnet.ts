// A throw-away regtest chain with two wallets, made of the same parts that the commands run.
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { NodeClient } from '../api/node-client.js';
import { Miner } from '../mining/miner/miner.js';
import { NodeSource } from '../mining/miner/node-source.js';
import { type RunningNode, startNode } from '../node/node.js';
import type { CipId } from '../protocol/cips.js';
import { NETWORKS } from '../protocol/network.js';
import { toHex } from '../support/bytes.js';
import { systemClock } from '../support/clock.js';
import type { Endpoint } from '../support/endpoint.js';
import { fileError, writeFileAtomically } from '../support/files.js';
import type { Logger } from '../support/logger.js';
import { secureRandom } from '../support/random.js';
import { Teardown } from '../support/teardown.js';
import { Wallet } from '../wallet/wallet.js';
import { startDevnetFaucet } from './faucet.js';

/** Above 1, so that every block takes real RandomX work. */
export const DEVNET_DIFFICULTY = 4n;
export const DEVNET_BLOCK_SECONDS = 5;
const MINER_THREADS = 2;
const ANY_PORT: Endpoint = { host: '127.0.0.1', port: 0 };
const network = NETWORKS.regtest;

export interface DevnetOptions {
  /** A free port on 127.0.0.1 unless given. */
  rpcBind?: Endpoint | undefined;
  /** Of REST and the explorer, likewise. */
  restBind?: Endpoint | undefined;
  /** Connected in a line. One unless given. */
  nodes?: number | undefined;
  /** The proposals that are active from block 1. */
  activate?: readonly CipId[] | undefined;
  logger: Logger;
}

export interface DevnetWallet {
  wallet: Wallet;
  path: string;
}

export interface DevnetNode {
  node: RunningNode;
  client: NodeClient;
}

export interface Devnet {
  dataDir: string;
  passwordFile: string;
  /** Alice's, at one end of the line. */
  node: RunningNode;
  client: NodeClient;
  /** All of them, hers first and Bob's last. */
  nodes: DevnetNode[];
  alice: DevnetWallet;
  bob: DevnetWallet;
  logger: Logger;
  /** Starts the explorer's faucet, and closes the wallets so that the user's own commands can open them. */
  handOver: (signal: AbortSignal) => Promise<void>;
  /** Stops everything and removes the directory. */
  close: () => Promise<void>;
}

export function startDevnet({
  rpcBind = ANY_PORT,
  restBind = ANY_PORT,
  nodes: count = 1,
  activate,
  logger,
}: DevnetOptions): Promise<Devnet> {
  return Teardown.guard(async (teardown) => {
    const dataDir = await mkdtemp(join(tmpdir(), 'coincync-devnet-')).catch((error: unknown) => {
      throw fileError('create a directory in', tmpdir(), error);
    });
    teardown.add(() => rm(dataDir, { recursive: true, force: true }));

    let faucetUrl: string | undefined;
    const nodes: DevnetNode[] = [];
    while (nodes.length < count) {
      const previous = nodes.at(-1)?.node;
      const node = await startNode({
        network,
        logger,
        dataDir: previous ? join(dataDir, `node-${nodes.length + 1}`) : dataDir,
        rpcBind: previous ? ANY_PORT : rpcBind,
        ...(previous ? {} : { restBind, explorer: { faucetUrl: () => faucetUrl } }),
        p2pBind: ANY_PORT,
        addNodes: previous ? [`${ANY_PORT.host}:${previous.p2pPort}`] : [],
        discovery: false,
        fixedDifficulty: DEVNET_DIFFICULTY,
        activate,
      });
      teardown.add(node.stop);
      const client = new NodeClient({ network, url: node.rpcUrl });
      teardown.add(() => client.close());
      nodes.push({ node, client });
    }

    const password = toHex(secureRandom(16));
    const passwordFile = join(dataDir, 'password');
    await writeFileAtomically(passwordFile, `${password}\n`, { overwrite: false });
    const createWallet = async (name: string): Promise<DevnetWallet> => {
      const path = join(dataDir, `${name}.wallet`);
      const wallet = await Wallet.create({ path, network, password, clock: systemClock, random: secureRandom });
      teardown.add(() => wallet.close());
      return { wallet, path };
    };
    const [alice, bob] = [await createWallet('alice'), await createWallet('bob')];
    const parts = { dataDir, passwordFile, ...nodes[0], nodes, alice, bob, logger };
    const handOver = async (signal: AbortSignal): Promise<void> => {
      const faucet = await startDevnetFaucet(parts, signal);
      teardown.add(faucet.close);
      faucetUrl = faucet.url;
      await Promise.all([alice.wallet.close(), bob.wallet.close()]);
    };
    return { ...parts, handOver, close: () => teardown.run() };
  });
}

/** With the real miner, in light mode: a dataset would take longer to build than these blocks take to find. */
export async function mineToAlice(
  { client, alice, logger }: Devnet,
  blocks: number,
  onHeight: (height: number) => void,
  signal: AbortSignal,
): Promise<{ hashes: number; engine: string }> {
  const miner = new Miner({
    source: new NodeSource({ client, address: alice.wallet.address, logger }),
    threads: MINER_THREADS,
    mode: 'light',
    blocks,
    onBlock: ({ height }) => onHeight(height),
    random: secureRandom,
    logger,
  });
  const { hashes, engine } = await miner.run(signal);
  signal.throwIfAborted();
  return { hashes, engine };
}

/** Mines on slowly until the signal aborts or the node stops. */
export async function keepMining({ node, client, alice }: Devnet, stop: AbortSignal): Promise<void> {
  const nodeStopped = new AbortController();
  void node.stopped.catch(() => undefined).then(() => nodeStopped.abort());
  const signal = AbortSignal.any([stop, nodeStopped.signal]);
  for (;;) {
    await sleep(1000 * DEVNET_BLOCK_SECONDS, undefined, { signal }).catch(() => undefined);
    if (signal.aborted) return;
    // A call fails only when the node is going away, which the next wait finds out.
    await client
      .call('generate_blocks', { count: 1, address: alice.wallet.address }, { signal })
      .catch(() => undefined);
  }
}
