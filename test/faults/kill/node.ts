// One data directory, killed again and again. The test's own chain says what it must hold.
import { isDeepStrictEqual } from 'node:util';
import { expect } from 'vitest';
import { MAX_SET_PAGE } from '../../../src/api/methods/wallet-support.js';
import { UnreachableError } from '../../../src/api/rpc-error.js';
import type { ParsedBlock } from '../../../src/protocol/block.js';
import type { CipId } from '../../../src/protocol/cips.js';
import type { ParsedTransaction } from '../../../src/protocol/transaction.js';
import { toHex } from '../../../src/support/bytes.js';
import { membersOf, pairsOf, rootOf } from '../../forgery/spark/members.js';
import { ChainBuilder } from '../../support/chain-builder.js';
import { dataDirOf } from '../../support/data-dir.js';
import { scaled } from '../../support/scale.js';
import { startScriptedPeer } from '../../support/scripted-peer.js';
import { tempDir } from '../../support/temp.js';
import { audit, launch, launchNode, type NodeProcess } from '../processes.js';
import type { Killer } from './killer.js';

/** Rings, windows and coins come from below every fork, so that a payment is valid on both branches. */
const DECOYS_UP_TO = 20;
const MAX_FORK_DEPTH = 55;

const untilKilled = (work: () => Promise<unknown>) =>
  work().catch((error: unknown) => expect(error).toBeInstanceOf(UnreachableError));

class NodeTrial {
  node!: NodeProcess;

  constructor(
    private readonly killer: Killer,
    public chain: ChainBuilder,
  ) {}

  async syncing() {
    const { chain, node, killer } = this;
    const { length } = this.grow(chain, 40);
    // The blocks may all share one commit, which has three such steps.
    await node.order('aimKill', killer.aim(['^Chain.* (in its transaction|committing|committed)', 3]));
    const peer = await startScriptedPeer({ blocks: chain.blocks });
    const first = chain.height - length;
    let reported = first;
    await untilKilled(async () => {
      await node.dial(peer);
      while (reported < chain.height) reported = (await node.info()).height;
    });
    await this.restart('syncing');
    await this.requireBlocks(chain.blocks.slice(first, reported));
    await this.requireSet();
    await this.node.dial(peer);
    await this.node.reaches(chain.tip.hash);
    await peer.stop();
  }

  async takingBlocks() {
    const blocks = this.grow(this.chain, 12);
    await this.node.order('aimKill', this.killer.aim(['^Chain|^server', 4 * blocks.length]));
    const taken: ParsedBlock[] = [];
    await untilKilled(async () => {
      for (const block of blocks) await this.submit([block]).then(() => taken.push(block));
    });
    await this.restart('taking blocks');
    await this.requireBlocks(taken);
    await this.requireSet();
    await this.submit(blocks);
  }

  async takingPayments() {
    const transfers = Array.from({ length: 5 }, () => this.pay());
    await this.node.order('aimKill', this.killer.aim(['^server', 2 * transfers.length - 2]));
    const taken: ParsedTransaction[] = [];
    await untilKilled(async () => {
      for (const tx of transfers) {
        await this.node.client.call('send_raw_transaction', { tx_hex: tx.bytes });
        taken.push(tx);
      }
    });
    await this.restart('taking payments');
    await this.requirePayments(taken);
    await this.submit([this.chain.add({ transfers }), ...this.chain.mine(transfers.length)]);
  }

  async reorganising() {
    const { chain: loser, killer } = this;
    const forkHeight = loser.height;
    await this.submit(this.grow(loser, killer.dice.between(20, MAX_FORK_DEPTH)));
    const transfers = loser.blocks.slice(forkHeight).flatMap(({ transactions }) => transactions.slice(1));
    const winner = (this.chain = loser.fork(forkHeight));
    await this.submit(winner.mineTo(loser.height));
    const last = winner.add({ transfers: transfers.slice(0, 1) });
    await this.node.order('aimKill', killer.aim(['^Chain', 3]));
    let isTaken = false;
    await untilKilled(() => this.submit([last]).then(() => (isTaken = true)));
    await this.restart('reorganising');
    expect(isTaken ? [last.hash] : [last.hash, loser.tip.hash]).toContainEqual((await this.node.info()).tip_hash);
    await this.submit([last]);
    await this.requireBlocks(winner.blocks.slice(forkHeight));
    await this.requireSet();
    // Those that the winner left out are back in the mempool, and the ledger takes them again.
    await this.requirePayments(transfers);
    await this.submit([winner.add({ transfers: transfers.slice(1) })]);
  }

  /** The mark and the move are one commit, so the node has both or neither. */
  async invalidating() {
    const { chain, killer } = this;
    const fork = chain.tip.hash;
    const blocks = this.grow(chain, 12);
    await this.submit(blocks);
    const { hash } = blocks[0];
    const states = { invalidate_block: [fork, [hash]], reconsider_block: [chain.tip.hash, []] };
    const state = async () => {
      const { blocks: marks } = await this.node.client.call('get_invalidated_blocks', {});
      return [(await this.node.info()).tip_hash, marks.map((mark) => mark.hash)];
    };
    for (const order of ['invalidate_block', 'reconsider_block'] as const) {
      await this.node.order('aimKill', killer.aim(['^Chain', 3]));
      let isDone = false;
      await untilKilled(() => this.node.client.call(order, { hash }).then(() => (isDone = true)));
      await this.restart(order);
      const found = await state();
      expect(isDone ? [states[order]] : Object.values(states)).toContainEqual(found);
      await this.requireSet();
      if (!isDeepStrictEqual(found, states[order])) await this.node.client.call(order, { hash });
      expect(await state()).toEqual(states[order]);
      await this.requirePayments(blocks.flatMap(({ transactions }) => transactions.slice(1)));
    }
  }

  async firstStart() {
    const dataDir = tempDir();
    const flags = ['--data-dir', dataDir, '--no-peers', '--rpc-bind', '127.0.0.1:0', '--p2p-bind', '127.0.0.1:0'];
    const aimKill = this.killer.aim(['commit|transaction|^file: draft', 8]);
    await this.killer.witness(launch(['node', 'start', ...flags], { aimKill }), 'making its files');
    const again = await launchNode({ dataDir });
    await again.client.call('submit_block', { block_hex: this.chain.blockAt(1).bytes });
    expect([(await again.stop()).code, again.errors()]).toEqual([0, []]);
  }

  async submit(blocks: ParsedBlock[]) {
    for (const { bytes } of blocks) await this.node.client.call('submit_block', { block_hex: bytes });
  }

  /** The set is kept before activation too. The node may be at any block of the test's chain. */
  async requireSet() {
    const { client, info } = this.node;
    const members = membersOf(this.chain, (await info()).height + 1);
    const held = await client.call('get_set_members', { start: 0, count: MAX_SET_PAGE });
    expect(toHex(held.members)).toBe(toHex(pairsOf(members.slice(0, MAX_SET_PAGE))));
    const last = await client.call('get_set_members', { start: members.length - 1, count: 1 });
    expect(toHex(last.start_root)).toBe(toHex(rootOf(this.chain, members.slice(0, -1))));
  }

  private pay() {
    const inputs = this.chain.coins(1);
    // A long run spends its own payments, and each half must cover a fee in its turn.
    const payments = [{ amount: inputs[0].amount / 2n }];
    const setEnd = this.chain.set.sizeAt(this.chain.height - MAX_FORK_DEPTH);
    return this.chain.pay({ inputs, payments, decoysUpTo: DECOYS_UP_TO, setEnd });
  }

  private grow(chain: ChainBuilder, count: number) {
    return Array.from({ length: count }, (_, i) => chain.add({ transfers: i % 8 === 3 ? [this.pay()] : [] }));
  }

  private async restart(phase: string) {
    const { dataDir } = this.node;
    await this.killer.witness(this.node, phase);
    if (scaled(false, true)) await audit({ dataDir });
    this.node = await launchNode({ dataDir });
  }

  private async requireBlocks(blocks: ParsedBlock[]) {
    for (const { header, hash } of blocks) {
      expect((await this.node.client.call('get_block_hashes', { heights: [header.height] })).hashes).toEqual([hash]);
    }
    this.killer.tally.kept.blocks += blocks.length;
  }

  private async requirePayments(transfers: ParsedTransaction[]) {
    for (const { txid, bytes } of transfers) {
      expect((await this.node.client.call('get_transaction', { hash: txid })).bytes).toEqual(bytes);
    }
    this.killer.tally.kept.payments += transfers.length;
  }
}

const WORK = ['syncing', 'takingPayments', 'reorganising', 'takingBlocks'] as const;
const PHASES = ['reorganising', 'takingBlocks', 'firstStart', 'syncing', 'takingPayments', ...WORK] as const;
const SPARK_PHASES = [...WORK, 'firstStart', ...WORK] as const;

type Phase = (typeof PHASES)[number] | 'invalidating';

export async function killNodes(killer: Killer, kills: number, activate: CipId[] = [], only?: Phase) {
  const trial = new NodeTrial(killer, new ChainBuilder({ activate }));
  const phases = only ? [only] : activate.length > 0 ? SPARK_PHASES : PHASES;
  trial.chain.mine(activate.length > 0 ? 160 : 100);
  trial.node = await launchNode({ dataDir: await dataDirOf(trial.chain) });
  for (let kill = 0; kill < kills; kill++) await trial[phases[kill % phases.length]]();
  await trial.requireSet();
  const { node, chain } = trial;
  expect(await node.info()).toMatchObject({ tip_hash: chain.tip.hash, mempool_size: 0 });
  expect([await node.bans(), (await node.stop()).code, node.errors()]).toEqual([[], 0, []]);
  expect(await audit({ dataDir: node.dataDir })).toBe(chain.height);
}
