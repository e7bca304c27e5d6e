// One chain that votes Spark in, with forgeries on both sides of activation and of the end of the grace period.
import { afterAll, beforeAll, expect, test } from 'vitest';
import { SIGNAL_WINDOW } from '../../../src/consensus/signalling.js';
import { decodeTransfer } from '../../../src/consensus/transfer-shape.js';
import { decodeBlock } from '../../../src/protocol/block.js';
import type { Rule } from '../../../src/protocol/rule-error.js';
import type { ParsedTransaction } from '../../../src/protocol/transaction.js';
import { nodeWith } from '../../chain/support.js';
import { type BlockOptions, ChainBuilder } from '../../support/chain-builder.js';
import { expectRefusal, openTestChain, type TestChain } from '../../support/test-chain.js';
import { ACTIVE_FROM, RINGS_END, votedBuilder, votedDataDir } from '../../support/voted-chain.js';
import { audit, expectBlockRefused, expectTransferRefused } from '../judges.js';
import { zeros } from '../tamper.js';
import { spark } from './forger.js';
import { membersOf, rootOf } from './members.js';

let chain: ChainBuilder, node: TestChain;

async function startAt(height: number) {
  chain = await votedBuilder(height);
  node = await openTestChain({ dataDir: await votedDataDir(height) });
}

beforeAll(() => startAt(ACTIVE_FROM - 2));
afterAll(() => node.close());

const inRing = (inputs = chain.coins(1)) => chain.sign(chain.draft({ inputs, ringSize: 11 }));
const inWindow = (inputs = chain.coins(1), setEnd?: number) =>
  spark({ inputs, named: (all) => all.slice(0, setEnd) })(chain);

type Forged = [rule: Rule, options: BlockOptions];

/** The node is offered each alone. An audit has to read the whole chain, so it gets one block with all the faults. */
async function refuse(...forgeries: Forged[]) {
  for (const [rule, options] of forgeries) {
    if (options.transfers?.length === 1) await expectTransferRefused(node, options.transfers[0].bytes, rule);
    await expectRefusal(node, rule, () => node.chain.submit(chain.next(options)));
  }
  const all = forgeries.map(([, options]) => options);
  const block = chain.nextBytes(
    Object.assign({}, ...all, { transfers: all.flatMap(({ transfers = [] }) => transfers) }),
  );
  const { findings } = await audit(chain, block, ACTIVE_FROM - 1);
  expect(findings.map(({ rule, height }) => `${rule} at ${height}`).sort()).toEqual(
    forgeries.map(([rule]) => `${rule} at ${chain.height + 1}`).sort(),
  );
}

/** The next audit covers this block too. */
async function accept(...transfers: ParsedTransaction[]) {
  for (const { bytes } of transfers) expect(await node.mempool.add(decodeTransfer(bytes))).toBe('added');
  expect(await node.submit([chain.add({ transfers })])).toEqual(['main']);
}

test('the last block before activation has nothing of Spark', async () => {
  await refuse(
    ['tx-shape', { transfers: [inWindow()] }],
    ['coinbase', { coinbase: () => ({ version: 2 }) }],
    ['header', { header: { sparkSetRoot: rootOf(chain, membersOf(chain, ACTIVE_FROM)) } }],
  );
  await accept(inRing());
});

test('the first block after it has a root, and takes both versions, but a coin only once', async () => {
  await node.submit(chain.mineTo(ACTIVE_FROM - 1));
  const [first, second] = chain.coins(2).map((coin) => [coin]);
  const least = membersOf(chain, ACTIVE_FROM - SIGNAL_WINDOW).length;
  await refuse(
    ['set-root', { header: { sparkSetRoot: zeros(32) } }],
    ['coinbase', { coinbase: () => ({ version: 1 }) }],
    ['set-too-small', { transfers: [inWindow(second, least - 1)] }],
    ['double-spend', { transfers: [inRing(first), inWindow(first, least)] }],
  );
  await accept(inRing(first), inWindow(second, least));
  await refuse(['double-spend', { transfers: [inWindow(first)] }], ['double-spend', { transfers: [inRing(second)] }]);
});

test('rings end with the grace period', async () => {
  await node.close();
  await startAt(RINGS_END - 2);
  await accept(inRing());
  await refuse(['tx-shape', { transfers: [inRing()] }]);
  await accept(inWindow());
});

test('block 1 of a regtest chain may turn Spark on, but only with the true root and a coinbase to match', async () => {
  const young = new ChainBuilder({ activate: ['CIP-005'] });
  const empty = await nodeWith([]);
  const refused = (options: BlockOptions, rule: Rule) =>
    expectBlockRefused(empty, young, young.nextBytes(options), rule);
  await refused({ header: { sparkSetRoot: zeros(32).with(0, 1) } }, 'set-root');
  await refused({ header: { sparkSetRoot: zeros(32) } }, 'coinbase');
  await refused({ coinbase: () => ({ version: 1 }) }, 'coinbase');
  expect(await empty.chain.submit(decodeBlock(young.nextBytes({ header: { sparkSetRoot: rootOf(young, []) } })))).toBe(
    'main',
  );
});
