import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { sum } from '../../src/mining/pool/apportion.js';
import { formatCync } from '../../src/protocol/amount.js';
import { COIN } from '../../src/protocol/constants.js';
import { LessWorkError } from '../../src/wallet/checking/lying-node.js';
import { ShortfallError } from '../../src/wallet/planning/shortfall.js';
import type { Wallet } from '../../src/wallet/wallet.js';
import { eventually } from '../support/eventually.js';
import { scaled, SEED } from '../support/scale.js';
import { mine, walletOf } from '../wallet/chain-fixtures.js';
import { type Dice, diceFor, sizeFrom } from './dice.js';
import { audit, type NodeProcess } from './processes.js';
import { requireFlat, type Sample } from './soak/flatness.js';
import { ELDER, NODES, Ring } from './soak/ring.js';

const MINUTES = sizeFrom('COINCYNC_TEST_MINUTES', scaled(0.1, 30));
const LEAST_ROUNDS = 3;
const WALLETS = 3;
/** Above 1, every node runs RandomX for every block. */
const DIFFICULTY = scaled(1, 2);
/** Past ten, a reorganisation can take away the rings and the coins of a payment. */
const DEPTHS = [1, 2, 3, 6, 14];
/** A wallet waits four minutes before it repeats a payment that no mempool shows. */
const SETTLING_MS = 900_000;

class Soak {
  readonly counts = { partitions: 0, stops: 0, kills: 0 };
  /** Each payment has an amount of its own. */
  readonly payments = new Map<bigint, Wallet>();

  constructor(
    private readonly ring: Ring,
    private readonly wallets: Wallet[],
    private readonly dice: Dice,
  ) {}

  async round(number: number) {
    const { ring, dice } = this;
    await this.pay(dice.pick(ring.nodes));
    await this.mine(dice.pick(ring.nodes), 1);
    await ring.agree();

    const first = dice.between(0, NODES - 1);
    const side = Array.from({ length: dice.between(1, NODES - 1) }, (_, i) => (first + i) % NODES);
    ring.partition(side);
    this.counts.partitions++;
    const [loser, winner] = [ring.nodes[first], ring.nodes[(first + NODES - 1) % NODES]];
    const depth = dice.pick(DEPTHS);
    await Promise.all([this.mineWithPayments(loser, depth), this.mineWithPayments(winner, depth + 1)]);

    // A restart is as likely to meet the partition as the reorganisations that end it.
    if (dice.between(0, 1)) await ring.heal();
    const isKill = number % 2 === 0;
    await ring.restart((ELDER + dice.between(1, NODES - 1)) % NODES, isKill ? 'SIGKILL' : 'SIGTERM');
    this.counts[isKill ? 'kills' : 'stops']++;
    await ring.heal();
    await ring.agree();
  }

  /** Until no payment is pending. */
  settle() {
    return eventually(async () => {
      await this.mine(this.dice.pick(this.ring.nodes), 1);
      await this.ring.agree();
      for (const wallet of this.wallets) await wallet.sync(this.dice.pick(this.ring.nodes).client);
      const pending = this.wallets.flatMap(({ outgoing }) => outgoing.filter(({ status }) => status.is === 'pending'));
      if (pending.length > 0) await sleep(1000);
      expect(pending.map(({ txid }) => txid)).toEqual([]);
    }, SETTLING_MS);
  }

  /** With a node that has no peers, wallets repeat their payments at once, and no stem holds them up. */
  async settleAlone() {
    const node = this.ring.nodes[NODES - 1];
    this.ring.partition([NODES - 1]);
    await eventually(async () => expect((await node.info()).peer_count).toBe(0));
    for (const wallet of this.wallets) await wallet.sync(node.client);
    await this.mine(node, 1);
    await this.ring.heal();
    await this.ring.agree();
    await this.settle();
  }

  mine({ client }: NodeProcess, count: number) {
    return mine(client, count, this.dice.pick(this.wallets).address);
  }

  private async mineWithPayments(node: NodeProcess, blocks: number) {
    await this.pay(node);
    await this.mine(node, blocks - 1);
    await this.pay(node);
    await this.mine(node, 1);
  }

  private async pay({ client }: NodeProcess) {
    const from = this.dice.pick(this.wallets);
    const to = this.dice.pick(this.wallets.filter((wallet) => wallet !== from));
    const amount = BigInt(this.dice.between(1, 200)) * COIN + BigInt(this.payments.size);
    this.payments.set(amount, to);
    await from.pay(client, { recipients: [{ address: to.address, amount }] }).catch((error: unknown) => {
      // A wallet that has seen the other side of a partition may be ahead of this node, or on a branch with more work.
      if (error instanceof ShortfallError || error instanceof LessWorkError) return;
      expect(`${error}`).toMatch(/behind the chain, so nothing was sent/);
    });
  }
}

it(
  'five nodes, through payments, partitions and restarts, end on one tip with every coin accounted for',
  { timeout: 120_000 * MINUTES + SETTLING_MS + 300_000 },
  async () => {
    const ring = await Ring.start(['--fixed-difficulty', `${DIFFICULTY}`]);
    const wallets = await Promise.all(Array.from({ length: WALLETS }, async () => (await walletOf()).wallet));
    const soak = new Soak(ring, wallets, diceFor('soak'));
    const elder = ring.nodes[ELDER];
    for (const { address } of wallets) await mine(elder.client, 12, address);
    await soak.mine(elder, 60);
    await ring.agree();

    const samples: Sample[] = [];
    const startedAt = performance.now();
    const minutes = () => (performance.now() - startedAt) / 60_000;
    while (samples.length < LEAST_ROUNDS || minutes() < MINUTES) {
      await soak.round(samples.length);
      samples.push(await elder.order('measure', true));
    }
    const length = minutes();
    await scaled(
      () => soak.settleAlone(),
      () => soak.settle(),
    )();

    const { circulating_supply: supply, height } = await elder.client.call('get_supply_info', {});
    expect(sum(wallets.map((wallet) => wallet.balance().total))).toBe(supply);
    // What a payer holds for confirmed, its payee has once; what it holds for failed, never.
    const outgoing = wallets.flatMap((wallet) => wallet.outgoing);
    const confirmed = outgoing.filter(({ status }) => status.is === 'confirmed');
    const paid = confirmed.map(({ txid, sent }) => `${txid} ${sent?.recipients[0].amount}`);
    const received = wallets.flatMap((wallet) =>
      wallet.coins.filter(({ amount }) => soak.payments.get(amount) === wallet),
    );
    expect(received.map(({ txid, amount }) => `${txid} ${amount}`).sort()).toEqual(paid.sort());

    const { reorgs, deepest } = await ring.stop();
    const { partitions, stops, kills } = soak.counts;
    expect([confirmed.length > 0, reorgs >= partitions / 2]).toEqual([true, true]);
    for (const { dataDir } of scaled([ring.nodes[1]], ring.nodes)) expect(await audit({ dataDir })).toBe(height);
    requireFlat(samples);
    console.log(
      `Soak of ${length.toFixed(1)} minutes, seed ${SEED}: one tip at height ${height}; ` +
        `${confirmed.length} payments confirmed and ${outgoing.length - confirmed.length} failed; ` +
        `${partitions} partitions, ${reorgs} reorganisations up to ${deepest} deep, ${stops} stops, ${kills} kills; ` +
        `the wallets hold the supply, ${formatCync(supply)}.`,
    );
  },
);
