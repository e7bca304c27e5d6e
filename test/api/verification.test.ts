// A node's database is filled behind its back with blocks that it would refuse: each check has to find its own fault.
import { mkdirSync } from 'node:fs';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { advanceTotals } from '../../src/consensus/totals.js';
import { CheckQueue } from '../../src/node/rpc/check-queue.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { sealTransaction } from '../../src/protocol/transaction.js';
import { ChainStore, networkDirectory } from '../../src/storage/chain-store.js';
import { toHex } from '../../src/support/bytes.js';
import { ChainBuilder } from '../support/chain-builder.js';
import { tempDir } from '../support/temp.js';
import { startTestNode, type TestNode } from '../support/test-node.js';

const network = NETWORKS.regtest;
const builder = new ChainBuilder();
builder.mineTo(130);
const [honest, second, third, fourth] = Array.from({ length: 4 }, () => builder.pay());
const add = (tx) => builder.add({ transfers: [sealTransaction(tx)] }).header.height;
const good = add(honest);
const unsigned = add({ ...second, inputs: [{ ...second.inputs[0], signature: honest.inputs[0].signature }] });
const unproved = add({ ...third, rangeProof: honest.rangeProof });
const unbalanced = add({ ...fourth, fee: fourth.fee + 1n });
const last = add({
  ...honest,
  outputs: [honest.outputs[0], { ...honest.outputs[1], stealthAddress: new Uint8Array(32) }],
});

let node: TestNode;
beforeAll(async () => {
  const dataDir = tempDir();
  mkdirSync(networkDirectory(dataDir, network));
  const store = new ChainStore({ dataDir, network });
  let entry = store.tip();
  store.database.commit(() => {
    for (const block of builder.blocks) {
      entry = {
        ...entry,
        header: block.header,
        hash: block.hash,
        work: entry.work + 1n,
        totals: advanceTotals(entry.totals, block),
      };
      store.putBlock(block, entry);
      store.connect(block, entry);
    }
  });
  await store.close();
  node = await startTestNode({ dataDir });
});
afterAll(() => node.stop());

const check = (method, start_height: number, end_height: number) =>
  node.client.call(method, { start_height, end_height });

it.each([
  ['verify_signatures_in_range', unsigned, 'ring-signature'],
  ['verify_range_proofs_in_range', unproved, 'range-proof'],
  ['verify_commitment_balance_in_range', unbalanced, 'balance'],
])('%s finds its fault and no other', async (method, height, rule) => {
  expect(await check(method, 0, height)).toMatchObject({ valid: false, failures: 1, findings: [{ height, rule }] });
});

it('finds a repeated key image and a zero stealth address', async () => {
  const { duplicate_images, ...counts } = await node.client.call('verify_keyimage_uniqueness', {});
  expect(counts).toEqual({ valid: false, duplicates: 1, total_checked: 5 });
  expect(duplicate_images.map(toHex)).toEqual([toHex(honest.inputs[0].keyImage)]);
  expect(await check('check_zero_commitments_in_range', 0, last)).toMatchObject({
    zero_count: 1,
    locations: [{ height: last, output_index: 1, field: 'stealth_address' }],
  });
});

it('audits in full, and gives no verdict on blocks that it lacks', async () => {
  expect(await check('full_chain_audit', 0, good)).toMatchObject({
    valid: true,
    blocks_checked: good,
    txs_checked: good + 1,
  });
  expect(await check('full_chain_audit', good, unsigned)).toMatchObject({
    valid: false,
    findings: [{ height: unsigned, rule: 'ring-signature' }],
  });
  await expect(check('full_chain_audit', 1, last + 1)).rejects.toMatchObject({ code: -32000 });
  await expect(check('verify_signatures_in_range', 2, 1)).rejects.toMatchObject({ code: -32602 });
});

it('bounds the public, keeps a short queue, and lets go of a caller that hangs up', async () => {
  let reading = 0;
  function* mainKernels() {
    reading++;
    try {
      for (;;) yield builder.blockAt(good);
    } finally {
      reading--;
    }
  }
  const queue = new CheckQueue({ height: 1e9, params: { network }, store: { mainKernels } } as never);
  const hangUp = new AbortController();
  const run = (name, to: number, isPublic: boolean) =>
    queue.run(name, { from: 1, to }, { signal: hangUp.signal, isPublic });
  await expect(run('keyImages', 10_001, true)).rejects.toThrow('at most 10,000 blocks');
  await expect(run('everything', 129, true)).rejects.toThrow('at most 128 blocks');
  await expect(run('keyImages', 10_000, true)).rejects.toThrow('at most 8 MiB');

  const endless = Promise.allSettled(Array.from({ length: 4 }, () => run('zeros', 1e9, false)));
  await expect(run('zeros', 1, false)).rejects.toMatchObject({ code: -32003 });
  await expect.poll(() => reading, { timeout: 20_000 }).toBe(1);
  hangUp.abort();
  expect((await endless).map(({ status }) => status)).toEqual(Array(4).fill('rejected'));
  expect(reading).toBe(0);
});
