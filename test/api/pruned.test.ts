// Asks a pruned node and an archive of the same chain the same things.
import { cpSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { withRegtestStore } from '../../bench/ledger-filler.js';
import { decodeKernelBlocks } from '../../src/api/kernel-batch.js';
import { nodeMethods } from '../../src/api/node-methods.js';
import { RPC_ERROR } from '../../src/api/rpc-error.js';
import { advanceTotals, GENESIS_TOTALS } from '../../src/consensus/totals.js';
import { routes } from '../../src/node/rest/routes.js';
import { decodeAddress } from '../../src/protocol/address.js';
import { genesisBlock } from '../../src/protocol/genesis.js';
import { kernelHash, kernelRootAfter } from '../../src/protocol/kernel.js';
import { decodeKernelBlock } from '../../src/protocol/kernel-block.js';
import { toHex } from '../../src/support/bytes.js';
import { parseJson } from '../../src/support/json.js';
import { heightBefore } from '../../src/wallet/syncing/restore-date.js';
import { runBinary } from '../support/binary.js';
import { ChainBuilder } from '../support/chain-builder.js';
import { eventually } from '../support/eventually.js';
import {
  archiveDataDir,
  PAID_AT as PAYMENTS,
  PRUNABLE_HEIGHT,
  prunableBuilder,
  PRUNED_UP_TO,
  prunedDataDir,
} from '../support/pruned-chain.js';
import { hasRelease, importRelease } from '../support/release.js';
import { tempDir } from '../support/temp.js';
import { storeUnchecked } from '../support/test-chain.js';
import { startTestNode, type TestNode } from '../support/test-node.js';
import { freshOptions, network, payee } from '../wallet/fixtures.js';

const PAID_AT = PAYMENTS.cut;
const bind = { host: '127.0.0.1', port: 0 };

async function post({ url }: TestNode, method: string, params: unknown) {
  const body = JSON.stringify({ jsonrpc: '2.0', id: 1, method, params });
  const response = await fetch(url, { method: 'POST', headers: { 'content-type': 'application/json' }, body });
  return parseJson(await response.text()) as { result?; error? };
}

const NEED_PROOFS = `get_block get_block_by_height get_block_range get_raw_blocks get_block_detail get_transaction
  get_transaction_detail verify_signatures_in_range verify_range_proofs_in_range verify_commitment_balance_in_range
  full_chain_audit`.split(/\s+/);
/** They tell of the node itself, or draw at random, so they only have to answer. */
const OF_THE_NODE =
  `get_info get_blockchain_info health get_node_stats get_traffic get_recent_log get_instance get_peers get_privacy_stats
  get_decoys get_block_template get_mining_live`.split(/\s+/);
/** They change the node, and read no old block. */
const CHANGING = [
  'invalidate_block',
  'reconsider_block',
  'stop',
  'set_log_level',
  'add_peer',
  'set_ban',
  'generate_blocks',
  'clear_trusted_blocks',
];
const GONE_ROUTES = [
  '/block/hash/{hash}',
  '/block/height/{height}',
  '/block/{height}/transactions',
  '/transaction/{hash}',
];

async function ringChain() {
  const builder = new ChainBuilder();
  builder.mineTo(PAID_AT - 1);
  const payments = [{ address: decodeAddress(payee.address, network), amount: 7n }];
  builder.add({ transfers: [builder.pay({ inputs: 2, payments })] });
  builder.mineTo(PRUNABLE_HEIGHT);
  const [whole, cut] = [tempDir(), tempDir()];
  await storeUnchecked(whole, builder.blocks);
  cpSync(whole, cut, { recursive: true });
  return [builder, whole, cut] as const;
}

const sparkChain = () => Promise.all([prunableBuilder(), archiveDataDir(), prunedDataDir()]);

describe.each([
  { name: 'rings, before any vote', build: ringChain, hasRings: true },
  { name: 'Spark and kernel roots', build: sparkChain, hasRings: false },
])('a pruned node, on a chain of $name', ({ build, hasRings }) => {
  let builder: ChainBuilder;
  let pruned: TestNode;
  let archive: TestNode;
  let payment: ReturnType<ChainBuilder['pay']>;

  beforeAll(async () => {
    const [built, whole, cut] = await build();
    [builder, payment] = [built, built.blockAt(PAID_AT).transactions[1]];
    archive = await startTestNode({ dataDir: whole, restBind: bind });
    pruned = await startTestNode({ dataDir: cut, restBind: bind, metricsBind: bind, prune: true });
    await eventually(async () => expect((await pruned.client.call('get_info', {})).pruned_up_to).toBe(PRUNED_UP_TO));
  });
  afterAll(() => Promise.all([pruned.stop(), archive.stop()]));

  const valuesFor = (name: string) => {
    const block = builder.blockAt(PAID_AT);
    const keyImage = toHex(payment.inputs[0].keyImage);
    return {
      ...Object.fromEntries(['height', 'id', 'top', 'end', 'start_height', 'end_height'].map((key) => [key, PAID_AT])),
      hash: toHex(/transaction(_detail|\/|$)|kernel(\/|$)/.test(name) ? payment.txid : block.hash),
      start: 1,
      set_end: 11,
      count: 20,
      max_height: PAID_AT,
      max_blocks: 10,
      heights: [PAID_AT],
      kind: 'transfer',
      indices: [0],
      known_hash: toHex(block.hash),
      nullifier_hex: keyImage,
      nullifiers: [keyImage],
      address: payee.address,
      block_hex: toHex(block.bytes),
      tx_hex: toHex(payment.bytes),
      server_id: 'a',
    };
  };

  it('answers every method as an archive does, or says that it has pruned', async () => {
    for (const [name, method] of Object.entries(nodeMethods)) {
      if (CHANGING.includes(name)) continue;
      const params = Object.fromEntries(Object.entries(valuesFor(name)).filter(([key]) => key in method.params.shape));
      const ours = await post(pruned, name, params);
      if (NEED_PROOFS.includes(name)) {
        expect(ours.error, name).toMatchObject({
          code: RPC_ERROR.pruned,
          message: expect.stringMatching(/pruned[^]*archive/),
        });
      } else if (OF_THE_NODE.includes(name)) {
        expect(ours.error, name).toBeUndefined();
      } else {
        const theirs = await post(archive, name, params);
        expect([RPC_ERROR.internal, RPC_ERROR.invalidParams], name).not.toContain(ours.error?.code);
        if (theirs.result?.pruned === false) theirs.result.pruned = true;
        expect(ours, name).toEqual(theirs);
      }
    }
  });

  it('has the first block after the pruned ones whole, and genesis', async () => {
    for (const height of [0, PRUNED_UP_TO + 1]) {
      expect((await pruned.client.call('get_block_by_height', { height })).bytes).toEqual(
        builder.blockAt(height).bytes,
      );
    }
    const refused = pruned.client.call('get_block_range', { start: PRUNED_UP_TO, end: PRUNED_UP_TO + 1 });
    await expect(refused).rejects.toMatchObject({ code: RPC_ERROR.pruned });
    expect(await pruned.client.call('get_block_kernels', { id: PRUNED_UP_TO + 1 })).toMatchObject({ pruned: false });
  });

  it('answers every REST route, with 410 for what needs proofs', async () => {
    const get = (node: TestNode, path: string) => fetch(`${node.node.restUrl}/api/v1${path}`);
    for (const { path } of routes.filter(({ method, path }) => method === 'GET' && path !== '/search')) {
      const filled = path.replace(/\{(\w+)\}/, (_, key) => valuesFor(path)[key]);
      const [ours, theirs] = await Promise.all([get(pruned, filled), get(archive, filled)]);
      expect(theirs.status, path).toBe(path.startsWith('/asset') ? 501 : 200);
      expect(ours.status, path).toBe(GONE_ROUTES.includes(path) ? 410 : theirs.status);
    }
    const search = async (q: unknown) => (await get(pruned, `/search?q=${q}`)).json();
    for (const q of [PAID_AT, toHex(builder.blockAt(PAID_AT).hash)]) {
      expect(await search(q)).toMatchObject({ type: 'pruned_block', block: { height: PAID_AT, tx_count: 2 } });
    }
    expect(await search(toHex(payment.txid))).toMatchObject({
      type: 'pruned_transaction',
      transaction: { height: PAID_AT, kernel_hash: toHex(kernelHash(payment)) },
    });
  });

  it('serves kernels that hash to the root, by both methods', async () => {
    const range = { start_height: 1, max_blocks: PRUNED_UP_TO + 2 };
    const scanned = decodeKernelBlocks((await pruned.client.call('get_kernel_batch', range)).blocks);
    const raw = (await pruned.client.call('get_raw_kernels', range)).blocks.map(decodeKernelBlock);
    const rootOf = (blocks: readonly { transactions }[]) =>
      toHex(
        blocks.reduce(
          (root, { transactions }) => kernelRootAfter(root, transactions.map(kernelHash)),
          genesisBlock(network).hash,
        ),
      );
    const whole = builder.blocks.slice(0, range.max_blocks);
    // Before the vote no header has the root, but the one that activates it will cover these blocks.
    const root = hasRings ? rootOf(whole) : toHex(whole.at(-1)!.header.mwKernelRoot);
    expect([rootOf(scanned), rootOf(raw)]).toEqual([root, root]);
    expect(raw.map(({ size }) => size)).toEqual(whole.map(({ size }) => size));
    const marks = raw[PAID_AT - 1].transactions[1].inputs.map(({ spendMark }) => toHex(spendMark!));
    expect(marks.map((mark) => mark === '00'.repeat(16))).toEqual([hasRings, hasRings]);
  });

  it('says where rings are cut, and refuses the batch that could not say so', async () => {
    const from = (start_height: number) => ({ start_height, max_blocks: 110, with_rings: true });
    const cutUpTo = async (node: TestNode, start: number) =>
      (await node.client.call('get_kernel_batch', from(start))).rings_cut_up_to;
    expect(await cutUpTo(pruned, 1)).toBe(hasRings ? PAID_AT : undefined);
    expect([await cutUpTo(pruned, PAID_AT + 1), await cutUpTo(archive, 1)]).toEqual([undefined, undefined]);
    const { error } = await post(pruned, 'get_scan_batch', from(1));
    expect(error.code).toBe(hasRings ? RPC_ERROR.pruned : RPC_ERROR.upgradeNeeded);
    const later = from(PAID_AT + 1);
    expect(await post(pruned, 'get_scan_batch', later)).toEqual(await post(archive, 'get_scan_batch', later));
  });

  it('counts what it has cut', async () => {
    const [ours, theirs] = await Promise.all(
      [pruned, archive].map(({ client }) => client.call('get_privacy_stats', {})),
    );
    const old = builder.blocks.slice(0, PRUNED_UP_TO);
    const { blocks } = await pruned.client.call('get_raw_kernels', { start_height: 1, max_blocks: PRUNED_UP_TO });
    const kernels = builder.blocks.flatMap(({ transactions }) => transactions).length;
    const wholeBytes = old.reduce((sum, { size }) => sum + size, 0);
    expect(ours).toMatchObject({ mw_kernels_kept: kernels, mw_pending_candidates: 0 });
    expect(ours.mw_bytes_saved).toBeGreaterThanOrEqual(old[PAID_AT - 1].size - blocks[PAID_AT - 1].length);
    expect(ours.mw_compression).toBeCloseTo(ours.mw_bytes_saved / wholeBytes, 2);
    expect(theirs).toMatchObject({
      mw_kernel_root: builder.tip.header.mwKernelRoot,
      mw_kernels_kept: hasRings ? 0 : kernels,
      mw_pending_candidates: hasRings ? 0 : 1,
      mw_bytes_saved: 0,
      mw_compression: 0,
    });
    const metrics = await (await fetch(`http://127.0.0.1:${pruned.node.metricsPort}/metrics`)).text();
    expect(metrics).toContain(`coincync_pruned_height ${PRUNED_UP_TO}\n`);
    expect(metrics).toContain(`coincync_pruned_bytes ${ours.mw_bytes_saved}\n`);
  });

  it('finds the height of a restore date among pruned blocks', async () => {
    const twoDaysLater = builder.blockAt(40).header.timestamp + 2 * 86_400;
    expect(await heightBefore(pruned.client, twoDaysLater)).toBe(40);
  });

  it.runIf(hasRings)('says so in "node status", and "chain export" refuses', async () => {
    const status = await runBinary(['node', 'status', '--network', 'regtest', '--node', pruned.url]);
    expect(status.stdout).toMatch(/Pruned +blocks 1 to 100: only headers and kernels/);
    expect(status.stdout).not.toContain('Trusted');
    const where = ['--network', 'regtest', '--data-dir', pruned.dataDir];
    const exported = await runBinary(['chain', 'export', ...where, '--file', '-']);
    expect(exported).toMatchObject({ code: 1, stdout: '', stderr: expect.stringMatching(/100 is pruned[^]*archive/) });
  });

  it.runIf(hasRings && hasRelease)("serves the release's wallet a restore from genesis", async () => {
    const release = await importRelease();
    const { regtest } = release.NETWORKS;
    const client = new release.NodeClient({ network: regtest, url: pruned.url });
    const { Wallet } = await importRelease('src/wallet/wallet.js');
    const wallet = await Wallet.restore({ ...freshOptions(), network: regtest, mnemonic: payee.mnemonic });
    try {
      await wallet.sync(client);
      expect(wallet.balance()).toMatchObject({ height: builder.height, total: 7n });
    } finally {
      client.close();
      await wallet.close();
    }
  });
});

it('says in "node status" and the dashboard which blocks it took on trust', async () => {
  const [builder, dataDir] = [new ChainBuilder(), tempDir()];
  builder.mine(2);
  await withRegtestStore(dataDir, (store) => {
    let totals = GENESIS_TOTALS;
    for (const block of builder.blocks) {
      const { header, hash } = block;
      totals = advanceTotals(totals, block);
      const entry = { header, hash, work: BigInt(header.height + 1), totals, isInvalid: false };
      store.database.commit(() => store.connectTrusted(block, entry));
    }
  });
  const node = await startTestNode({ dataDir });
  onTestFinished(node.stop);
  const shown = async (...words: string[]) =>
    (await runBinary([...words, '--network', 'regtest', '--node', node.url])).stdout;
  expect(await shown('node', 'status')).toMatch(/Trusted +blocks 1 to 2: their proofs were not checked.*check-trusted/);
  expect(await shown('ops', 'dashboard', '--once')).toMatch(/Pruned +to 2\nTrusted +to 2/);
});
