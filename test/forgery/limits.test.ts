// The limits that only a chain with some 1,800 coins can reach.
import { afterAll, expect, test } from 'vitest';
import { EMPTY_BLOCK_BYTES } from '../../src/consensus/assemble.js';
import { makeTemplate } from '../../src/mempool/template.js';
import { decodeBlock } from '../../src/protocol/block.js';
import { concatBytes } from '../../src/support/bytes.js';
import { transferSize } from '../../src/protocol/transfer-size.js';
import { chainOf } from '../chain/support.js';
import { withFields } from '../support/chain-builder-drafts.js';
import { idsOf, NOW, openWith } from '../support/test-chain.js';
import { expectBlockAccepted, expectBlockRefused, expectTransferRefused } from './judges.js';
import { zeros } from './tamper.js';

const BLOCK_BYTES = 2_097_152;
const builder = chainOf(1830);
const node = await openWith(builder.blocks);
afterAll(node.close);

/** Seven transfers, six of them with 256 inputs, that fill a block to the byte. Each pays less than the one before. */
function fillBlock() {
  const sizeOf = (inputs: number) => transferSize({ version: 1, hidesAmong: 11 }, inputs, [{}, {}]);
  const room = BLOCK_BYTES - EMPTY_BLOCK_BYTES - 6 * sizeOf(256);
  const lastInputs = Math.floor((room - sizeOf(0)) / (sizeOf(1) - sizeOf(0)));
  let padding = room - sizeOf(lastInputs);
  return [...Array<number>(6).fill(256), lastInputs].map((inputs, i) => {
    const extra = zeros(Math.min(padding, 256));
    padding -= extra.length;
    return builder.sign(withFields(builder.draft({ inputs, priority: 10 - i }), { extra }));
  });
}

test('257 inputs are refused', async () => {
  const forged = builder.fork().pay({ inputs: 257 });
  await expectTransferRefused(node, forged.bytes, 'tx-shape');
  await expectBlockRefused(node, builder, builder.nextBytes({ transfers: [forged] }), 'tx-shape');
});

test('a template fills a block to the byte, and one byte more is refused', async () => {
  const transfers = fillBlock();
  const cheapest = builder.pay();
  for (const tx of [cheapest, ...transfers.toReversed()]) await node.mempool.add(tx);
  const oversized = builder.nextBytes({
    transfers,
    coinbase: ({ extra }) => ({ extra: concatBytes([extra, zeros(1)]) }),
  });
  expect(oversized.length).toBe(BLOCK_BYTES + 1);
  await expectBlockRefused(node, builder, oversized, 'block-size');

  const order = { address: builder.address, signalBits: 0, now: NOW };
  const full = makeTemplate({ ...node, random: builder.random }, order).withNonce(0n);
  expect(full.length).toBe(BLOCK_BYTES);
  expect(idsOf(...decodeBlock(full).transactions.slice(1))).toEqual(idsOf(...transfers));
  await expectBlockAccepted(node, builder, full);
  expect(node.pooled()).toEqual(idsOf(cheapest));
}, 300_000);
