import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { auditJson, auditText } from '../../cli/audit-text.js';
import { RPC_ERROR, RpcError } from '../../src/api/rpc-error.js';
import { auditChain } from '../../src/audit/audit.js';
import { checkTrusted } from '../../src/audit/check-trusted.js';
import { KernelAccount } from '../../src/audit/kernel-account.js';
import { blocksFromDataDir, blocksFromNode } from '../../src/audit/sources.js';
import { encodeKernelBlock, WHOLE_BLOCKS } from '../../src/protocol/kernel-block.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { sealTransaction } from '../../src/protocol/transaction.js';
import { toHex } from '../../src/support/bytes.js';
import { runBinary, runJson } from '../support/binary.js';
import { ChainBuilder } from '../support/chain-builder.js';
import { PRUNED_UP_TO, prunedDataDir } from '../support/pruned-chain.js';
import { tempDir } from '../support/temp.js';
import { startTestNode } from '../support/test-node.js';
import { trustingDataDir } from './trusting.js';

const network = NETWORKS.regtest;
const [PAID_AT, CUT] = [73, 74];
const named = ({ findings }) => findings.map(({ rule, height }) => `${rule} at ${height}`);
const audit = (blocks, options = {}) => auditChain({ network, blocks, threads: 1, ...options });
const cut = (blocks, upTo = CUT) => blocks.map((b, i) => (i < upTo ? { kernels: encodeKernelBlock(b) } : b.bytes));
const trusting = { trustBuriedProofs: true, areKernelsOwn: true };

const base = new ChainBuilder({ activate: ['CIP-005', 'CIP-006'] });
base.mineTo(PAID_AT - 1);
const [payment, later] = [base.pay(), base.pay()];
function chainWith(first, second = later) {
  const builder = base.fork();
  builder.add({ transfers: [first] });
  builder.mineTo(CUT);
  builder.add({ transfers: [second] });
  return builder;
}
const honest = chainWith(payment).blocks;
const withOtherRange = (tx, other) => sealTransaction({ ...tx, rangeProof: other.rangeProof });
const forged = chainWith(withOtherRange(payment, later)).blocks;

describe('an audit of kernels', () => {
  it('is valid only on request, never full, and comes to the same supply', async () => {
    const [whole, plain] = [await audit(cut(honest, 0)), await audit(cut(honest), { areKernelsOwn: true })];
    expect(auditJson(whole, network)).toMatchObject({ valid: true, fully_audited: true, kernels_only: null });
    expect(auditJson(plain, network)).toMatchObject({
      valid: false,
      fully_audited: false,
      findings: [],
      supply: null,
      kernels_only: { heights: [{ from: 1, to: CUT }], covered_by_root: true, doubt: 'not-asked' },
    });
    expect(auditText(plain, network, 'here')).toMatch(/range proofs[^]*NOT FULLY AUDITED.*heights 1 to 74/);
    const trusted = await audit(cut(honest), trusting);
    expect(trusted).toMatchObject({ valid: true, isFullyAudited: false, supply: whole.supply });
    expect(auditText(trusted, network, 'here')).toMatch(/Valid on trust, not fully audited/);
    expect(await audit(cut(honest), { from: CUT + 1 })).toMatchObject({ valid: true, isFullyAudited: false });
  });

  it('still checks the whole blocks in full', async () => {
    const { blocks } = chainWith(payment, withOtherRange(later, payment));
    expect(named(await audit(cut(blocks), trusting))).toEqual([`range-proof at ${CUT + 1}`]);
  });

  it('finds a key image that is spent again, in kernels or after them', async () => {
    const { blocks } = chainWith(payment, payment);
    for (const upTo of [CUT, CUT + 1]) {
      expect(named(await audit(cut(blocks, upTo), trusting))).toContain(`double-spend at ${CUT + 1}`);
    }
  });

  const transfer = (change) => (block) => ({
    transactions: block.transactions.with(1, { ...block.transactions[1], ...change(block.transactions[1]) }),
  });
  it.each([
    ['kernel-root', 1, transfer(({ outputs }) => ({ outputs: outputs.toReversed() }))],
    ['tx-root', 1, transfer(() => ({ txid: later.txid }))],
    ['coinbase-amount', 3, transfer(({ fee }) => ({ fee: 2n * fee }))],
    ['block-size', 1, () => ({ size: 2 ** 31 })],
    ['tx-shape', 3, transfer(() => ({ inputs: [] }))],
    ['identity-point', 3, transfer(({ inputs }) => ({ inputs: [{ ...inputs[0], keyImage: new Uint8Array(32) }] }))],
  ])('finds %s in false kernels at level %i', async (rule, level, change) => {
    const blocks = honest.with(PAID_AT - 1, { ...honest[PAID_AT - 1], ...change(honest[PAID_AT - 1]) });
    expect(named(await audit(cut(blocks), { ...trusting, level }))).toContain(`${rule} at ${PAID_AT}`);
  });

  it("counts a stranger's kernels only under a root", async () => {
    const blocks = cut(new ChainBuilder().mine(5), 3);
    for (const options of [{ trustBuriedProofs: true }, { from: 5 }]) {
      expect(await audit(blocks, options)).toMatchObject({ valid: false, kernelsOnly: { doubt: 'uncovered' } });
    }
    expect(await audit(blocks, trusting)).toMatchObject({ valid: true, kernelsOnly: { isCovered: false } });
  });

  it("counts a stranger's kernels only if they are buried", () => {
    const account = new KernelAccount({ trustBuriedProofs: true, from: 1 });
    account.note(1);
    expect([0, 1].map((more) => account.summary(WHOLE_BLOCKS + more, true)?.doubt)).toEqual(['not-buried', undefined]);
  });
});

it('verify-chain exits 1 on a pruned node, and 0 once it is asked to trust', async () => {
  const { url, stop } = await startTestNode({ dataDir: await prunedDataDir() });
  onTestFinished(stop);
  const verify = ['verify-chain', '--network', 'regtest', '--node', url, '--level', '1', '--threads', '1'];
  expect(await runBinary(verify)).toMatchObject({ code: 1, stdout: expect.stringContaining('NOT FULLY AUDITED') });
  expect(await runJson([...verify, '--trust-buried-proofs'])).toMatchObject({
    valid: true,
    fully_audited: false,
    kernels_only: { heights: [{ from: 1, to: PRUNED_UP_TO }], doubt: null },
  });
}, 60_000);

describe('a node with kernels', () => {
  it('gives the report of its directory, in answers of any size, and checks what kernels allow', async () => {
    const dataDir = await trustingDataDir(honest, CUT);
    const { client, stop } = await startTestNode({ dataDir: await trustingDataDir(honest, CUT) });
    try {
      const options = { trustBuriedProofs: true, to: CUT + 1, level: 4 };
      const expected = await audit(blocksFromDataDir(dataDir, network), options);
      expect(expected).toMatchObject({ valid: true, kernelsOnly: { heights: [{ from: 1, to: CUT }] } });
      for (const blocksPerCall of [undefined, 2, CUT]) {
        expect(await audit(blocksFromNode(client, { blocksPerCall }), options)).toEqual(expected);
      }

      const [all, last] = [1, CUT + 1].map((start_height) => ({ start_height, end_height: CUT + 1 }));
      expect(await client.call('verify_keyimage_uniqueness', {})).toMatchObject({ valid: true, total_checked: 2 });
      expect(await client.call('check_zero_commitments_in_range', all)).toMatchObject({ zero_count: 0 });
      for (const method of [
        'verify_signatures_in_range',
        'verify_range_proofs_in_range',
        'verify_commitment_balance_in_range',
        'full_chain_audit',
      ] as const) {
        await expect(client.call(method, all)).rejects.toMatchObject({ code: RPC_ERROR.pruned });
      }
      expect(await client.call('verify_signatures_in_range', last)).toMatchObject({ valid: true, checked: 1 });
      expect(await client.call('full_chain_audit', { ...all, trust_buried_proofs: true })).toMatchObject({
        valid: true,
        details: { kernels_only: [{ from: 1, to: CUT }] },
      });
    } finally {
      await stop();
    }
  });

  it('cannot hide a forged coin by claiming to have pruned it', async () => {
    const call = async (method, { start_height }) => {
      if (method === 'get_info') return {};
      if (method === 'get_raw_blocks') throw new RpcError(RPC_ERROR.pruned, 'pruned');
      return { tip_height: forged.length, blocks: forged.slice(start_height - 1).map(encodeKernelBlock) };
    };
    for (const trustBuriedProofs of [false, true]) {
      const report = await audit(blocksFromNode({ call } as never), { trustBuriedProofs });
      expect(report).toMatchObject({ valid: false, findings: [], kernelsOnly: { doubt: 'not-buried' } });
    }
  });
});

describe('the check of trusted blocks', () => {
  const run = (dataDir: string, blocks) => {
    const file = join(tempDir(), 'chain.blocks');
    writeFileSync(file, blocks.map(({ bytes }) => toHex(bytes)).join('\n'));
    return ['chain', 'check-trusted', '--network', 'regtest', '--data-dir', dataDir, '--file', file, '--threads', '1'];
  };

  it('clears the mark, of a running node or a stopped one', async () => {
    const node = await startTestNode({ dataDir: await trustingDataDir(honest, CUT) });
    try {
      expect(await node.client.call('get_info', {})).toMatchObject({ trusted_up_to: CUT });
      expect(await runJson(run(node.dataDir, honest))).toEqual({
        valid: true,
        checked_up_to: CUT,
        cleared: true,
        findings: [],
      });
      expect(await node.client.call('get_info', {})).toMatchObject({ trusted_up_to: 0, pruned_up_to: CUT });
    } finally {
      await node.stop();
    }
    const dataDir = await trustingDataDir(honest, 5);
    expect(await runJson(run(dataDir, honest))).toMatchObject({ cleared: true });
    expect(await checkTrusted({ dataDir, network, blocks: [] })).toBeUndefined();
  }, 60_000);

  it('names a forged coin, says what to do, and keeps the mark', async () => {
    const dataDir = await trustingDataDir(forged, CUT);
    const { code, stdout } = await runBinary(run(dataDir, forged));
    expect([code, stdout]).toEqual([1, expect.stringMatching(/73 +range-proof[^]*false chain[^]*new --data-dir/)]);
    await expect(checkTrusted({ dataDir, network, blocks: [] })).rejects.toThrow(/trusts up to 74/);
  }, 60_000);

  it("tells a fault of the source from one of the node's chain", async () => {
    const dataDir = await trustingDataDir(honest, CUT);
    const check = (blocks, directory = dataDir) => checkTrusted({ dataDir: directory, network, blocks, threads: 1 });
    const whole = cut(honest, 0);
    await expect(check(cut(forged, 0))).rejects.toThrow(/on another chain: its block 73/);
    await expect(check(cut(honest, 1))).rejects.toThrow(/pruned block 1 too/);
    await expect(check(whole.slice(0, 9))).rejects.toThrow(/ends at height 9/);
    const damaged = whole[3].slice();
    damaged[damaged.length - 9] ^= 1;
    await expect(check(whole.with(3, damaged))).rejects.toThrow(/copy of block 4 is damaged/);

    const block = honest[PAID_AT - 1];
    const transactions = block.transactions.with(1, { ...payment, outputs: payment.outputs.toReversed() });
    const misled = await trustingDataDir(honest.slice(0, CUT).with(PAID_AT - 1, { ...block, transactions }), CUT);
    expect(named((await check(whole, misled))!)).toEqual([`kernel-root at ${PAID_AT}`]);
  });
});
