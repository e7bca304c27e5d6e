import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { decodeTransfer } from '../../../src/consensus/transfer-shape.js';
import { decodeBlock } from '../../../src/protocol/block.js';
import { type Rule, violationOf } from '../../../src/protocol/rule-error.js';
import { decodeTransaction } from '../../../src/protocol/transaction.js';
import { toHex } from '../../../src/support/bytes.js';
import { nodeWith } from '../../chain/support.js';
import { expectRefusal, openTestChain, type TestChain } from '../../support/test-chain.js';
import { audit, expectBlockAccepted, expectBlockRefused, expectTransferRefused } from '../judges.js';
import type { RawTransfer } from '../transfers.js';
import { forgedBlocks } from './blocks.js';
import { inLastInput, spark } from './forger.js';
import { NEXT, scene } from './scene.js';
import { forgedTransfers } from './transfers.js';

// One node stays at the scene's tip. The other is a block ahead, so that to it every block here is on a side branch.
let node: TestChain, ahead: TestChain;
beforeAll(async () => {
  [node, ahead] = await Promise.all([openTestChain(), openTestChain()]);
  await Promise.all([node.submit(scene.blocks), ahead.submit([...scene.blocks, scene.fork().next()])]);
});
afterAll(() => Promise.all([node.close(), ahead.close()]));

const transfers = forgedTransfers.map((entry) => ({ ...entry, tx: entry.forge(scene.fork()) }));
const decodes = ({ tx }) => !violationOf(() => decodeTransaction(tx.bytes));
const blockWith = (...held: RawTransfer[]) => scene.fork().nextBytes({ transfers: held });
const expectRefusedBy = (judge: TestChain, block: Uint8Array, rule: Rule) =>
  expectRefusal(judge, rule, () => judge.chain.submit(decodeBlock(block)));

describe('refused', () => {
  test.each(transfers)('a transfer, for $rule: $clause', async ({ rule, tx }) => {
    await expectTransferRefused(node, tx.bytes, rule);
    await expectRefusedBy(node, blockWith(tx), rule);
    await expectRefusedBy(ahead, blockWith(tx), rule);
  });

  // An audit starts threads of its own, and goes on after a fault, so one block holds them all.
  test('each of those transfers, by the auditor', async () => {
    const held = transfers.filter(decodes);
    const honest = { tx: spark()(scene.fork()) };
    const { valid, findings } = await audit(
      scene,
      blockWith(...held.map(({ tx }) => tx).toSpliced(-9, 0, honest.tx)),
      NEXT,
    );
    const named = ({ tx, also = [] }) =>
      findings.filter(({ rule, message }) => message.includes(toHex(tx.txid)) && !also.includes(rule));
    expect(held.map((entry) => [entry.clause, named(entry).map(({ rule }) => rule)])).toEqual(
      held.map(({ clause, rule }) => [clause, [rule]]),
    );
    expect([valid, named(honest)]).toEqual([false, []]);
    for (const { tx, rule } of transfers.filter((entry) => !decodes(entry)))
      await expectBlockRefused(node, scene, blockWith(tx), rule);
  });

  test.each(forgedBlocks)('a block, for $rule: $clause', async ({ rule, forge, also }) => {
    const block = forge(scene.fork());
    await expectBlockRefused(node, scene, block, rule, also);
    await expectRefusedBy(ahead, block, rule);
  });
});

describe('accepted', () => {
  test('a transfer with any mark, and the control of each forged one', async () => {
    const builder = scene.fork();
    const marked = spark({ change: inLastInput(() => ({ spendMark: new Uint8Array(16).fill(0xff) })) });
    const controls = [marked(builder), ...forgedTransfers.flatMap(({ control }) => control?.(builder) ?? [])];
    const relaying = await nodeWith(scene.blocks);
    for (const { bytes } of controls) expect(await relaying.mempool.add(decodeTransfer(bytes))).toBe('added');
    await expectBlockAccepted(ahead, scene, builder.nextBytes({ transfers: controls }));
  });

  test.each(forgedBlocks.filter(({ control }) => control))('the control of $rule: $clause', ({ control }) =>
    expectBlockAccepted(ahead, scene, control!(scene.fork())),
  );
});
