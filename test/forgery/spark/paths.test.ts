// A forgery is refused by whichever way it comes: proved ahead in a sync, in a reorganisation, or from a peer.
import { expect, test } from 'vitest';
import { auditChain } from '../../../src/audit/audit.js';
import { LEVEL } from '../../../src/audit/levels.js';
import { G } from '../../../src/crypto/point.js';
import { decodeBlock } from '../../../src/protocol/block.js';
import { nodeWith } from '../../chain/support.js';
import { ChainBuilder } from '../../support/chain-builder.js';
import { FALSE_WITNESSES, honestInput } from '../../support/spark-forgers.js';
import { expectRefusal, fixedClock } from '../../support/test-chain.js';
import { audit, expectBlockRefused } from '../judges.js';
import { withTopBit } from '../tamper.js';
import { forgedBlocks } from './blocks.js';
import { inLastInput, spark } from './forger.js';
import { membersOf } from './members.js';
import { NEXT, scene } from './scene.js';
import { forgedTransfers } from './transfers.js';

const oneOfEach = (['membership-proof', 'ownership-proof', 'unknown-set', 'set-too-small'] as const).map((rule) => ({
  rule,
  transfer: forgedTransfers.findLast((entry) => entry.rule === rule)!.forge,
}));
const blocks = [
  ...oneOfEach.map(({ rule, transfer }) => ({
    rule,
    forge: (builder) => builder.nextBytes({ transfers: [transfer(builder)] }),
  })),
  forgedBlocks.find(({ rule }) => rule === 'set-root')!,
];

test('in blocks whose proofs are checked together, ahead of them', async () => {
  const node = await nodeWith(scene.blocks.slice(0, NEXT - 20));
  const branches = blocks.map(({ forge }) => decodeBlock(forge(scene.fork())));
  for (const block of branches) await node.chain.proveAhead([...scene.blocks.slice(NEXT - 20), block]);
  await node.submit(scene.blocks);
  for (const [i, { rule }] of blocks.entries()) await expectRefusal(node, rule, () => node.chain.submit(branches[i]));
});

test('deep in a branch that was stored unjudged, when that branch overtakes', async () => {
  const main = scene.fork();
  main.mine(40);
  const node = await nodeWith(main.blocks);
  for (const { rule, forge } of blocks.filter((entry) => entry.rule !== 'ownership-proof')) {
    const rival = scene.fork();
    rival.append(decodeBlock(forge(rival)));
    rival.mineTo(main.height);
    expect(new Set(await node.submit(rival.blocks.slice(scene.height)))).toEqual(new Set(['side']));
    const before = node.ledger();
    await expect(node.chain.submit(rival.add())).rejects.toMatchObject({ rule });
    await node.chain.settled();
    expect(node.ledger()).toEqual(before);
  }
});

test("from a peer, whose transfer has one input's membership tried first", async () => {
  const node = await nodeWith(scene.blocks);
  const peer = { kind: 'inbound', id: 'a peer' } as const;
  const { forge } = FALSE_WITNESSES.find(({ name }) => name.startsWith('a pseudo-output'))!;
  const oneFalse = [0, 1, 2, 3, 4, 5].map((bad) => ({
    rule: 'membership-proof',
    transfer: spark({
      inputs: 6,
      input: (coin, random, position) => (position === bad ? forge : honestInput)(coin, random),
    }),
  }));
  for (const { rule, transfer } of [...oneOfEach, ...oneFalse]) {
    const tx = transfer(scene.fork());
    await expectRefusal(node, rule, () => node.mempool.add(tx, peer));
    await expectRefusal(node, rule, () => node.mempool.addStem(tx, peer));
    await expectRefusal(node, rule, () => node.chain.submit(scene.fork().next({ transfers: [tx] })));
  }
  expect(await node.mempool.add(spark({ inputs: 2 })(scene.fork()), peer)).toBe('added');
});

test('an audit goes on past an output that does not decode, and finds the spend whose window holds it', async () => {
  const chain = scene.fork();
  const broken = spark({
    change: ({ outputs }) => ({ outputs: outputs.with(0, { ...outputs[0], stealthAddress: withTopBit(G) }) }),
  });
  chain.add({ transfers: [broken(chain)] });
  chain.mine(10);
  const spends = [spark({ named: (all) => all.slice(0, 40) }), spark({ proved: (all) => all.slice(0, 40) })];
  const { findings } = await audit(chain, chain.nextBytes({ transfers: spends.map((make) => make(chain)) }), NEXT);
  expect(findings.map(({ rule, height }) => [rule, height])).toEqual([
    ['non-canonical-point', NEXT],
    ['membership-proof', chain.height + 1],
  ]);
});

test('on another branch, with a proof over the members that the node has decoded for its own', async () => {
  const own = scene.fork();
  const node = await nodeWith([...scene.blocks, own.add({ transfers: [spark()(own)] })]);
  const rival = scene.fork(NEXT - 11);
  await node.submit([rival.add({ transfers: [spark()(rival)] }), ...rival.mineTo(scene.height)]);
  const [coin] = rival.coins(1);
  const setEnd = membersOf(rival).length;
  const forged = spark({ inputs: [coin], proved: () => membersOf(scene).slice(0, setEnd) })(rival);
  await expectRefusal(node, 'membership-proof', () => node.chain.submit(rival.next({ transfers: [forged] })));
  expect(await node.submit([rival.add({ transfers: [spark({ inputs: [coin] })(rival)] }), rival.add()])).toEqual([
    'side',
    'main',
  ]);
});

test('versions are judged before a block is stored unjudged, and in an audit that keeps no ledger', async () => {
  const main = scene.fork();
  main.mine(40);
  const [node, rival] = [await nodeWith(main.blocks), scene.fork()];
  const block = rival.next({ transfers: [rival.sign(rival.draft({ ringSize: 11 }))] });
  await expectRefusal(node, 'tx-shape', () => node.chain.submit(block));
  const blocks = [...scene.encoded, block.bytes];
  const { findings } = await auditChain({
    network: scene.params.network,
    blocks,
    level: LEVEL.money,
    clock: fixedClock,
    threads: 1,
  });
  expect(findings).toMatchObject([{ rule: 'tx-shape', height: NEXT }]);
});

test('a kernel root that is wrong', async () => {
  const chain = new ChainBuilder({ activate: ['CIP-005', 'CIP-006'] });
  const node = await nodeWith(chain.mine(2));
  await expectBlockRefused(
    node,
    chain,
    chain.nextBytes({ header: { mwKernelRoot: chain.tip.header.mwKernelRoot } }),
    'kernel-root',
  );
});

test('a verifier remembers no false proof as true, nor one that it was asked to judge against another set', async () => {
  const { chain } = await nodeWith(scene.blocks);
  const misnamed = spark({ change: inLastInput(() => ({ setRoot: G })) })(scene.fork());
  const forged = [oneOfEach[0].transfer(scene.fork()), misnamed];
  for (const attempt of ['first', 'second']) {
    const faults = await chain.memberships.findFaults(forged, chain.store.ledger.set);
    expect(
      faults.map((fault) => fault?.rule),
      attempt,
    ).toEqual(['membership-proof', 'unknown-set']);
  }
});
