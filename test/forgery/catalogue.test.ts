import { afterAll, describe, expect, test } from 'vitest';
import { findProofFaults } from '../../src/consensus/transfer-proofs.js';
import { decodeTransfer } from '../../src/consensus/transfer-shape.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { decodeTransaction } from '../../src/protocol/transaction.js';
import { toHex } from '../../src/support/bytes.js';
import { nodeWith } from '../chain/support.js';
import { ChainBuilder } from '../support/chain-builder.js';
import { openTestChain } from '../support/test-chain.js';
import { forgedBlocks } from './blocks.js';
import { expectBlockAccepted, expectBlockRefused, expectTransferRefused } from './judges.js';
import { scene } from './scene.js';
import { forgedTransfers } from './transfers.js';

// One node stays at the scene's tip. The other takes the valid blocks, each a rival of the first and checked in full.
const [node, accepting] = await Promise.all([openTestChain(), openTestChain()]);
afterAll(() => Promise.all([node.close(), accepting.close()]));
await Promise.all([node.submit(scene.blocks), accepting.submit(scene.blocks)]);

const transfers = forgedTransfers.map((entry) => ({ ...entry, tx: entry.forge(scene.fork()) }));

describe('refused', () => {
  test.each(transfers)('a transfer, for $rule: $clause', async ({ rule, tx, also, inMempool = rule }) => {
    await expectTransferRefused(node, tx.bytes, inMempool);
    await expectBlockRefused(node, scene, scene.fork().nextBytes({ transfers: [tx] }), rule, also);
  });

  test.each(forgedBlocks)('a block, for $rule: $clause', ({ rule, forge, also }) =>
    expectBlockRefused(node, scene, forge(scene.fork()), rule, also),
  );

  test('a block that is not the checkpoint', async () => {
    const checkpoints = { ...NETWORKS.regtest.checkpoints, 2: toHex(scene.blockAt(2).hash) };
    const network = { ...NETWORKS.regtest, checkpoints };
    const builder = new ChainBuilder({ network });
    const pinned = await nodeWith([builder.append(scene.blockAt(1))], { network });
    await expectBlockRefused(pinned, builder, builder.nextBytes(), 'checkpoint');
    await expectBlockAccepted(pinned, builder, scene.blockAt(2).bytes);
  });

  test('no forgery spoils the verdict on an honest transfer in its batch', () => {
    const builder = scene.fork();
    const decodable = transfers.filter(({ rule, clause }) => rule !== 'encoding' && !clause.startsWith('version'));
    const forged = decodable.map(({ tx }) => decodeTransaction(tx.bytes));
    const honest = builder.pay();
    const faults = findProofFaults(
      forged.flatMap((tx) => [tx, { ...honest }]),
      builder.random,
    );
    expect(faults.filter((_, i) => i % 2 === 1)).toEqual(forged.map(() => undefined));
    decodable.forEach(({ rule, clause }, i) => {
      const isOfProofs = /point|scalar|balance|range-proof|ring-signature/.test(rule);
      if (isOfProofs) expect(faults[2 * i]?.rule, clause).toBe(rule);
    });
  });
});

describe('accepted', () => {
  test('a plain transfer, and the control of each forged one', async () => {
    const builder = scene.fork();
    const controls = [builder.pay(), ...forgedTransfers.flatMap(({ control }) => control?.(builder) ?? [])];
    const relaying = await nodeWith(scene.blocks);
    for (const { bytes } of controls) expect(await relaying.mempool.add(decodeTransfer(bytes))).toBe('added');
    await expectBlockAccepted(accepting, scene, builder.nextBytes({ transfers: controls }));
  });

  test.each(forgedBlocks.filter(({ control }) => control))('the control of $rule: $clause', ({ control }) =>
    expectBlockAccepted(accepting, scene, control!(scene.fork())),
  );
});
