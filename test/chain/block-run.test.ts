import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { BLOCK_RUN } from '../../src/chain/block-run.js';
import type { ParsedBlock } from '../../src/protocol/block.js';
import { sealWith, withMembership, withOwnership } from '../../src/wallet/spark/transfer-builder.js';
import { type BlockOptions, ChainBuilder } from '../support/chain-builder.js';
import { expectRefusal, NOW, openWith } from '../support/test-chain.js';

const START = 80;
const OTHER_ROOT = new Uint8Array(32).fill(1);

async function open(blocks: readonly ParsedBlock[]) {
  const node = await openWith(blocks);
  onTestFinished(node.close);
  return node;
}

describe.each([
  ['rings', []],
  ['Spark', ['CIP-005', 'CIP-006']],
] as const)('a run of blocks with %s', (kind, activate) => {
  let builder: ChainBuilder;
  beforeAll(() => {
    builder = new ChainBuilder({ activate });
    builder.mineTo(START);
    builder.add({ transfers: [builder.pay()] });
    builder.mine(11);
    builder.add({ transfers: [builder.pay({ inputs: 2 })] });
  });

  it('leaves what single blocks leave, and listeners hear of each', async () => {
    const [node, single] = [await open(builder.blocks.slice(0, START)), await open(builder.blocks)];
    await node.mempool.add(builder.blockAt(START + 1).transactions[1]);
    const heard: unknown[] = [];
    node.chain.onTipChange.add(({ previous, fork, tip, block }) =>
      heard.push([previous, fork, tip, block].map(({ header }) => header.height).concat(node.chain.height)),
    );
    const run = builder.blocks.slice(START);
    expect(await node.chain.takeRun(run)).toBe(run.length);
    expect(heard).toEqual(run.map(({ header: { height } }) => [height - 1, height - 1, height, height, height]));
    expect(await node.settledState()).toEqual(await single.settledState());
    expect(node.chain.tip).toEqual(single.chain.tip);
    expect(node.chain.tipState).toEqual(single.chain.tipState);
    expect(await node.chain.takeRun(run)).toBe(0);
  });

  const falseMembership = (fork: ChainBuilder): BlockOptions => {
    const draft = fork.draftSpark();
    const owned = withOwnership(draft, fork.random);
    const altered = Uint8Array.from(withMembership(owned, fork.windowsOf(draft), fork.random).inputs[0].membership);
    altered[altered.length - 32] ^= 1;
    return { transfers: [sealWith(owned, [altered])] };
  };
  const falseRange = (fork: ChainBuilder): BlockOptions => {
    const { rangeProof } = builder.blockAt(START + 1).transactions[1];
    const altered = <Draft extends { transaction: object }>(draft: Draft) => ({
      ...draft,
      transaction: { ...draft.transaction, rangeProof },
    });
    return {
      transfers: [kind === 'rings' ? fork.sign(altered(fork.draft())) : fork.signSpark(altered(fork.draftSpark()))],
    };
  };
  const faults: [string, (fork: ChainBuilder) => BlockOptions][] = [
    ['timestamp', () => ({ timestamp: NOW + 100_000 })],
    ['tx-root', () => ({ header: { txRoot: OTHER_ROOT } })],
    ['supply-commitment', () => ({ header: { supplyCommitment: OTHER_ROOT } })],
    ['double-spend', () => ({ transfers: [builder.blockAt(START + 1).transactions[1]] })],
    ['range-proof', falseRange],
  ];
  if (kind === 'Spark') {
    faults.push(['set-root', () => ({ header: { sparkSetRoot: OTHER_ROOT } })], ['membership-proof', falseMembership]);
  }

  it.each(faults)('ends before a block that breaks %s', async (rule, fault) => {
    const fork = builder.fork();
    const bad = fork.add(fault(fork));
    fork.mine(2);
    const node = await open(builder.blocks.slice(0, START));
    expect(await node.chain.takeRun(fork.blocks.slice(START))).toBe(builder.height - START);
    expect(node.chain.store.tip().header.height).toBe(builder.height);
    expect(await node.chain.takeRun(fork.blocks.slice(builder.height))).toBe(0);
    expect(node.chain.store.entry(bad.hash)).toBeUndefined();
    await expectRefusal(node, rule, () => node.chain.submit(bad));
  });
});

it('a run has a limit, and ends at a gap', async () => {
  const builder = new ChainBuilder();
  const blocks = builder.mine(BLOCK_RUN.blocks + 4);
  const { chain } = await open([]);
  expect(await chain.takeRun(blocks.slice(1))).toBe(0);
  expect(await chain.takeRun(blocks.toSpliced(2, 1))).toBe(2);
  expect(await chain.takeRun(blocks.slice(2))).toBe(BLOCK_RUN.blocks);
});
