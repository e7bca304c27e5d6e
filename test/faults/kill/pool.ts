// One pool ledger, killed as it takes shares, credits matured blocks and pays out.
import { expect, onTestFinished } from 'vitest';
import { sum } from '../../../src/mining/pool/apportion.js';
import { readStatus } from '../../../src/mining/pool/status.js';
import { COIN, UNLOCK_BLOCKS } from '../../../src/protocol/constants.js';
import { HashPool } from '../../../src/randomx/hash-pool.js';
import { toHex } from '../../../src/support/bytes.js';
import { balanceOf, serve, stops } from '../../pool/fixtures.js';
import { eventually } from '../../support/eventually.js';
import { scaled } from '../../support/scale.js';
import { connectStratum, findShare } from '../../support/stratum-client.js';
import { tempDir } from '../../support/temp.js';
import { startTestNode, type TestNode } from '../../support/test-node.js';
import { mine, walletOf } from '../../wallet/chain-fixtures.js';
import { network, miner as stranger } from '../../wallet/fixtures.js';
import { audit, launchStratum } from '../processes.js';
import type { Killer } from './killer.js';

/** At 1 every share is a block, and the node need hash nothing. At 2, half of them are. */
const DIFFICULTY = scaled(1, 2);
const SHARES_A_ROUND = 4;
/** Wide enough that the ledger drops no share. */
const WINDOW = 100;

class PoolTrial {
  readonly dataDir = tempDir();
  readonly hashes = new HashPool({ threads: 1 });
  readonly acknowledged = { shares: 0, blockHeights: [] as number[] };
  pool!: Awaited<ReturnType<typeof launchStratum>>;
  private unanswered = 0;

  constructor(
    private readonly killer: Killer,
    private readonly node: TestNode,
    private readonly walletUrl: string,
    private readonly miners: string[],
  ) {}

  async start() {
    const { dataDir, node, walletUrl } = this;
    const flags = ['--data-dir', dataDir, '--node', node.url, '--wallet-rpc', walletUrl, '--window', `${WINDOW}`];
    this.pool = await launchStratum(['pool', 'start', ...flags, '--lookup-bind', '127.0.0.1:0', '--fee', '1.5']);
  }

  status() {
    return readStatus(this.dataDir, network);
  }

  async takingShares() {
    const aim = this.killer.aim(['^PoolLedger.record', 3 * SHARES_A_ROUND], ['^submit_block', 3]);
    await this.pool.order('aimKill', aim);
    await this.findBlocks(SHARES_A_ROUND);
    await this.restart('taking shares');
  }

  async crediting() {
    await this.findBlocks(2);
    await this.pool.order('aimKill', this.killer.aim(['^PoolLedger.setBlockState', 6]));
    await this.mature();
    await this.restart('crediting');
  }

  async payingOut() {
    await this.findBlocks(1);
    const aim = this.killer.aim(['^PoolLedger.writePayout', 3], ['^transfer', 3], ['^PoolLedger.updatePayout', 3]);
    await this.pool.order('aimKill', aim);
    await this.mature();
    await this.restart('paying out');
  }

  /** A few at a time, so that no call outlasts its time limit on a loaded machine. */
  async mature() {
    for (let mined = 0; mined < UNLOCK_BLOCKS.coinbase; mined += 10) await mine(this.node.client, 10, stranger.address);
  }

  /** Stops at the first share that gets no answer. */
  private async findBlocks(count: number) {
    for (let found = 0; found < count;) {
      const height = await this.node.client.call('get_block_count', {});
      const miner = await connectStratum(this.pool.listening.port).catch(() => undefined);
      if (!miner) return;
      await miner.login(this.killer.dice.pick(this.miners));
      await eventually(() => expect(miner.socket.destroyed || miner.job?.height === height).toBe(true));
      if (miner.socket.destroyed) return;
      const { result, error } = await miner.submit(await findShare(this.hashes, miner.job));
      miner.close();
      if (error) {
        expect(error.message).toBe('closed');
        return void this.unanswered++;
      }
      this.acknowledged.shares++;
      if (!result?.block) continue;
      await eventually(() => this.node.client.call('get_block_by_height', { height }));
      this.acknowledged.blockHeights.push(height);
      found++;
    }
  }

  private async restart(phase: string) {
    await this.killer.witness(this.pool, phase);
    const status = await this.status();
    const { mined, pool_fees, owed, sending, paid, transaction_fees, shares } = status;
    expect(pool_fees + owed + sending + paid + transaction_fees).toBe(mined);
    expect(shares).toBeGreaterThanOrEqual(this.acknowledged.shares);
    expect(shares).toBeLessThanOrEqual(this.acknowledged.shares + this.unanswered);
    const heights = this.acknowledged.blockHeights.slice(-10);
    const { hashes } = await this.node.client.call('get_block_hashes', { heights });
    expect(status.blocks.map(({ hash }) => hash)).toEqual(expect.arrayContaining(hashes.map((hash) => toHex(hash!))));
    await this.start();
  }
}

const PHASES = ['takingShares', 'payingOut', 'crediting'] as const;

export async function killPools(killer: Killer, kills: number) {
  const node = await startTestNode({ fixedDifficulty: DIFFICULTY, threads: 1 });
  stops.push(() => node.stop());
  const { client } = node;
  await mine(client, 12, stranger.address);
  const wallet = await serve((await walletOf()).wallet, client);
  const miners = [(await walletOf()).wallet, (await walletOf()).wallet];
  const addresses = miners.map(({ address }) => address);
  const trial = new PoolTrial(killer, node, wallet.url, addresses);
  onTestFinished(() => trial.hashes.close());
  await trial.start();
  for (let kill = 0; kill < kills; kill++) await trial[PHASES[kill % PHASES.length]]();
  // That phase alone leaves its blocks young.
  if (PHASES[(kills - 1) % PHASES.length] === 'takingShares') await trial.mature();

  await eventually(async () => {
    await mine(client, 1, stranger.address);
    const { immature, sending, miners: accounts, trouble } = await trial.status();
    expect([immature, sending, accounts.filter(({ owed }) => owed >= COIN), trouble]).toEqual([0n, 0n, [], null]);
  });
  expect([(await trial.pool.stop()).code, trial.pool.errors()]).toEqual([0, []]);
  const status = await trial.status();
  for (const miner of miners) {
    await miner.sync(client);
    expect(miner.balance().total).toBe(status.miners.find(({ address }) => address === miner.address)?.paid ?? 0n);
  }
  // The ledger against the chain, as the pool's wallet sees it.
  const { in: rewards = [], out = [] } = await wallet.call('get_transfers', { in: true, out: true });
  expect(status.mined).toBe(sum(rewards.map(({ amount }) => amount)));
  expect(status.transaction_fees).toBe(sum(out.map(({ fee }) => fee)));
  expect(status.owed + status.pool_fees).toBe(await balanceOf(wallet));
  expect(rewards.map(({ height }) => height)).toEqual(expect.arrayContaining(trial.acknowledged.blockHeights));
  expect(status.paid).toBeGreaterThan(0n);
  killer.tally.kept.shares += trial.acknowledged.shares;
  killer.tally.kept.blocks += trial.acknowledged.blockHeights.length;
  killer.tally.kept.payments += out.length;
  await audit({ url: node.url });
}
