// What checking its node adds to a wallet's work. COINCYNC_BENCH_OUTPUTS sets the size of the restore.
import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { NETWORKS } from '../../src/protocol/network.js';
import { systemClock } from '../../src/support/clock.js';
import { CoinCyncError } from '../../src/support/errors.js';
import { secureRandom } from '../../src/support/random.js';
import { Teardown } from '../../src/support/teardown.js';
import { formatCount } from '../../src/support/text.js';
import type { NodeLink } from '../../src/wallet/node-link.js';
import { fetchBatch } from '../../src/wallet/scanning/batches.js';
import type { WalletSession } from '../../src/wallet/session.js';
import { syncWallet } from '../../src/wallet/syncing/refresh.js';
import { Wallet } from '../../src/wallet/wallet.js';
import { kernelStandIn } from '../kernel-stand-in.js';
import { type Measurement, median, millisecondsFor } from '../measure.js';
import { MINED_DIFFICULTY, minedChain } from '../mined-chain.js';
import { BINARY, scratchDirectory, startNodeProcess } from '../node-process.js';

const OUTPUTS = Number(process.env.COINCYNC_BENCH_OUTPUTS ?? 100_000);
const ROUNDS = 3;
const MOST_ADDED_PERCENT = 25;
const NEW_BLOCKS = 3;
const MOST_ADDED_MS = 1000;
/** About the outputs that a sync scans in one go. */
const SLICE_BLOCKS = 21;
const network = NETWORKS.regtest;

/** The same blocks, believed if they link up. */
async function scanOnTrust(session: WalletSession, node: NodeLink, height: number): Promise<void> {
  while (session.state.height < height) {
    const { blocks } = await fetchBatch(node, session.state.height + 1, false, undefined);
    for (let i = 0; i < blocks.length; i += SLICE_BLOCKS) session.ledger.apply(blocks.slice(i, i + SLICE_BLOCKS));
  }
  await session.save();
}

async function scanChecked(session: WalletSession, node: NodeLink, height: number): Promise<void> {
  const { checks } = await syncWallet(session, node, {});
  if (checks.headers !== height || checks.kernelsFrom !== 1) throw new CoinCyncError('The scan left out a check.');
}

/** At difficulty 1, so with no proof of work to compute. */
async function restore(teardown: Teardown): Promise<Measurement[]> {
  const { link, height } = kernelStandIn(network, OUTPUTS);
  const time = async (scan: typeof scanChecked): Promise<number> => {
    const path = join(scratchDirectory(teardown), 'bench.wallet');
    const wallet = await Wallet.create({ path, network, password: 'bench', clock: systemClock, random: secureRandom });
    return millisecondsFor(() => wallet.use((session) => scan(session, link, height))).finally(() => wallet.close());
  };
  const rounds: { trusting: number; checking: number }[] = [];
  for (let i = 0; i < ROUNDS; i++)
    rounds.push({ trusting: await time(scanOnTrust), checking: await time(scanChecked) });
  const added = median(rounds.map(({ trusting, checking }) => 100 * (checking / trusting - 1)));
  return [
    {
      work: `Restore ${formatCount(OUTPUTS)} outputs, headers and kernels checked`,
      unit: 's',
      ours: median(rounds.map(({ checking }) => checking)) / 1000,
      peer: { name: 'unchecked', value: median(rounds.map(({ trusting }) => trusting)) / 1000 },
    },
    {
      work: 'Added by checking, beyond proofs of work',
      unit: '%',
      ours: added,
      target: { text: `at most ${MOST_ADDED_PERCENT}%`, met: added <= MOST_ADDED_PERCENT },
    },
  ];
}

/** The real command and a real node. The figure includes scanning the new blocks, so checking adds less. */
async function newBlocks(teardown: Teardown): Promise<Measurement> {
  const dataDir = scratchDirectory(teardown);
  const chain = await minedChain(NEW_BLOCKS * (ROUNDS + 1));
  const node = await startNodeProcess(dataDir, ['--fixed-difficulty', String(MINED_DIFFICULTY)], teardown);
  const env = { ...process.env, COINCYNC_WALLET_PASSWORD: 'a password for the bench' };
  const wallet = async (...words: string[]): Promise<string> => {
    const args = [BINARY, 'wallet', ...words, '--network', network.name, '--data-dir', dataDir, '--json'];
    return (await promisify(execFile)(process.execPath, args, { env })).stdout;
  };
  const balance = async (proofs: number): Promise<void> => {
    const { checked } = JSON.parse(await wallet('balance', '--node', node.url)) as { checked: Record<string, unknown> };
    if (checked.proofs_of_work !== proofs)
      throw new CoinCyncError(`The wallet did not check ${proofs} proofs of work.`);
  };
  await wallet('create');
  const added: number[] = [];
  while (chain.length > 0) {
    for (const { block } of chain.splice(0, NEW_BLOCKS))
      await node.client.call('submit_block', { block_hex: block.bytes });
    added.push((await millisecondsFor(() => balance(NEW_BLOCKS))) - (await millisecondsFor(() => balance(0))));
  }
  const ours = median(added.slice(1));
  return {
    work: `Added to "wallet balance" by ${NEW_BLOCKS} new mined blocks`,
    unit: 'ms',
    ours,
    target: { text: `at most ${formatCount(MOST_ADDED_MS)} ms`, met: ours <= MOST_ADDED_MS },
  };
}

export async function run(): Promise<Measurement[]> {
  const teardown = new Teardown();
  try {
    return [...(await restore(teardown)), await newBlocks(teardown)];
  } finally {
    await teardown.run();
  }
}
