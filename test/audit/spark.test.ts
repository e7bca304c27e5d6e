import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { auditChain } from '../../src/audit/audit.js';
import { checkSpendsOverSet } from '../../src/audit/single-checks.js';
import { decodeBlock } from '../../src/protocol/block.js';
import { genesisBlock } from '../../src/protocol/genesis.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { MemorySet } from '../../src/protocol/spark/memory-set.js';
import { encodeTransaction, sealTransaction } from '../../src/protocol/transaction.js';
import { fromHex, toHex } from '../../src/support/bytes.js';
import { ChainBuilder } from '../support/chain-builder.js';
import { startTestNode } from '../support/test-node.js';

const network = NETWORKS.regtest;
const expected = JSON.parse(readFileSync('test/vectors/spark.json', 'utf8'));
const blocks = readFileSync('test/vectors/spark.blocks', 'utf8').trim().split('\n').map(fromHex);
const audit = (chain: Uint8Array[], level?: number) => auditChain({ network, blocks: chain, level, threads: 1 });
const named = ({ findings }) => findings.map(({ rule, height }) => `${rule} at ${height}`);

test("another implementation's Spark chain passes, and its set and bytes come out the same", async () => {
  const report = await audit(blocks);
  expect(report).toMatchObject({ valid: true, findings: [], blocksChecked: expected.height });
  expect(toHex(report.lastHash)).toBe(expected.tip);

  const set = new MemorySet(genesisBlock(network).hash);
  expect(toHex(set.rootAt(0))).toBe(expected.empty_root);
  for (const block of blocks.map(decodeBlock)) {
    set.add(block);
    for (const tx of block.transactions) expect(toHex(encodeTransaction(tx))).toBe(toHex(tx.bytes));
  }
  expect(set.sizeAt(expected.height + 1)).toBe(expected.set_size);
  expect(toHex(set.rootAt(expected.set_size))).toBe(expected.set_root);
});

test('a root that goes wrong is one finding, from the level that can see it', async () => {
  const builder = new ChainBuilder({ activate: ['CIP-005', 'CIP-006'] });
  const wrong = new Uint8Array(32).fill(7);
  builder.mine(2);
  builder.mine(2, { header: { sparkSetRoot: wrong } });
  builder.mine(2, { header: { mwKernelRoot: wrong } });
  expect(named(await audit(builder.encoded))).toEqual(['set-root at 3', 'kernel-root at 5']);
  expect(named(await audit(builder.encoded, 3))).toEqual(['kernel-root at 5']);
});

test('only in a sandbox does block 1 choose the rules', async () => {
  const testnet = new ChainBuilder({ network: NETWORKS.testnet, activate: ['CIP-005'] });
  const report = await auditChain({ network: NETWORKS.testnet, blocks: [testnet.add().bytes], level: 1, threads: 1 });
  expect(named(report)).toEqual(['header at 1']);
});

test('a check of signatures covers membership, so an invented coin does not pass it', async () => {
  const builder = new ChainBuilder({ activate: ['CIP-005'] });
  builder.mineTo(72);
  const [honest, other] = [builder.pay(), builder.pay()];
  builder.add({ transfers: [honest] });
  const node = await startTestNode();
  await node.submit(builder.encoded);
  const range = { start_height: 73, end_height: 73 };
  const report = await node.client.call('verify_signatures_in_range', range).finally(() => node.stop());
  expect(report).toMatchObject({ valid: true, checked: 1 });

  const inputs = [{ ...other.inputs[0], membership: honest.inputs[0].membership }];
  builder.add({ transfers: [sealTransaction({ ...other, inputs })] });
  const forged = await checkSpendsOverSet(builder.encoded, 73, builder.random);
  expect([forged.checked, named(forged)]).toEqual([2, ['membership-proof at 74']]);
});
