// Today's programs and the release's, side by side. A failure here breaks somebody who has upgraded only one of them.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { NodeClient } from '../../src/api/node-client.js';
import { COIN } from '../../src/protocol/constants.js';
import { contentsOf } from '../faults/damage-support.js';
import { runBinary, runJson, type RunOptions, startBinary, startNodeProcess } from '../support/binary.js';
import { eventually } from '../support/eventually.js';
import { asRelease, hasRelease, importRelease } from '../support/release.js';
import { tempDir } from '../support/temp.js';
import { miner, network, password, payee } from '../wallet/fixtures.js';
import { copyOfFixtures } from './fixtures.js';

const CHAIN = 'regtest/chain.mdb';
const WALLET = 'wallets/regtest.wallet';
const token = 'a-token-for-the-wallet-server';
const env = { COINCYNC_WALLET_PASSWORD: password, COINCYNC_WALLET_RPC_TOKEN: token };
const within = (dataDir: string) => ['--network', 'regtest', '--data-dir', dataDir];
const walletIn = (dataDir: string) => [...within(dataDir), '--wallet-file', join(dataDir, WALLET)];

async function nodeOn(dataDir: string, options?: RunOptions, flags: string[] = []) {
  const node = await startNodeProcess(dataDir, ['--no-peers', '--threads', '1', ...flags], options);
  const client = new NodeClient({ network, url: node.url });
  onTestFinished(async () => void (client.close(), await node.stop()));
  return { ...node, call: client.call.bind(client) as NodeClient['call'] };
}

/** The release's own client. It checks each answer against the release's schema, and notes what it has not called. */
async function releaseClient(kind: 'Node' | 'Wallet', url: string) {
  const library = await importRelease();
  const client = new library[`${kind}Client`]({ network: library.NETWORKS.regtest, url, token });
  onTestFinished(() => client.close());
  const name = kind.toLowerCase();
  const untried = new Set(Object.keys((await importRelease(`src/api/${name}-methods.js`))[`${name}Methods`]));
  const call = (method: string, params = {}) => (untried.delete(method), client.call(method, params));
  return { call, untried, RpcError: library.RpcError };
}

/** The release's answer to `get_cips`, but that two proposals have since been opened for votes, which need bit 29. */
const withPhase2Started = (votes) => ({
  ...votes,
  cips: votes.cips.map((cip) =>
    ['CIP-005', 'CIP-006'].includes(cip.id) ? { ...cip, state: 'started', signals: 0 } : cip,
  ),
});

/** The stored mempool has a third payment in its stem phase, which each node makes public after a random delay. */
const withoutStem = (pool) =>
  pool.size === 3 ? { ...pool, size: 2, bytes: pool.bytes - 2119, total_fees: pool.total_fees - 2_119_000_000n } : pool;

describe.skipIf(!hasRelease)('the release', () => {
  test("its client gets from today's node what it gets from its own, by every method", async () => {
    const nodes = await Promise.all(
      [undefined, asRelease()].map((as) => nodeOn(copyOfFixtures(['regtest/chain', 'regtest/mempool']), as)),
    );
    const [today, old] = await Promise.all(nodes.map(({ url }) => releaseClient('Node', url)));
    const { blocks } = await old.call('get_raw_blocks', { start_height: 1 });
    const { decodeBlock } = await importRelease('src/protocol/block.js');
    const block = blocks.map(decodeBlock).find(({ transactions }) => transactions.length > 1);
    const [{ hash }, { height }, { txid, inputs, bytes }] = [block, block.header, block.transactions[1]];
    const range = { start_height: height, end_height: height };
    const alike = {
      get_block: { hash },
      get_block_by_height: { height },
      get_block_count: {},
      get_block_detail: { id: height },
      get_block_hashes: { heights: [0, height] },
      get_block_range: { start: height - 1, end: height },
      get_block_summaries: { count: 10 },
      get_recent_headers: { count: 10 },
      get_raw_blocks: { start_height: 1 },
      get_scan_batch: { start_height: 1, with_rings: true },
      get_transaction: { hash: txid },
      get_transaction_detail: { hash: txid },
      get_outputs: { kind: 'transfer', indices: [0, 1] },
      get_output_counts: { start_height: 1 },
      get_nullifier_heights: { nullifiers: [inputs[0].keyImage] },
      is_nullifier_spent: { nullifier_hex: inputs[0].keyImage },
      is_spark_serial_spent: { nullifier_hex: inputs[0].keyImage },
      get_anonymity_set: {},
      get_expected_reward: { height },
      get_fee_estimate: {},
      get_privacy_stats: {},
      get_shielded_anchor: {},
      get_spark_anchor: {},
      get_supply_info: {},
      get_bans: {},
      check_zero_commitments_in_range: range,
      verify_commitment_balance_in_range: range,
      verify_range_proofs_in_range: range,
      verify_signatures_in_range: range,
      verify_keyimage_uniqueness: {},
      submit_block: { block_hex: block.bytes },
      wait_for_tip: { known_hash: hash },
    };
    for (const [method, params] of Object.entries(alike)) {
      const expected = await old.call(method, params);
      expect(await today.call(method, params), method).toEqual(expected);
    }
    const pools = await Promise.all([today, old].map(({ call }) => call('get_mempool_info', {})));
    expect(withoutStem(pools[0])).toEqual({ ...withoutStem(pools[1]), size: 2 });
    expect(await today.call('get_cips', {})).toEqual(withPhase2Started(await old.call('get_cips', {})));
    // These answers hold times, ports or chance, so they need only fit the release's schemas.
    const fitting = {
      get_info: {},
      get_peers: {},
      get_blockchain_info: {},
      get_network_info: {},
      get_node_stats: {},
      get_sync_status: {},
      get_mining_live: {},
      get_chain_events: {},
      get_mempool: {},
      get_mempool_scan: { with_rings: true },
      get_decoys: { count: 5 },
      get_block_template: { address: payee.address },
      full_chain_audit: range,
      health: {},
      'rpc.discover': {},
      report_stratum: { server_id: 'a' },
      set_ban: { target: '192.0.2.7', seconds: 60 },
      add_peer: { address: nodes[1].p2pAddress },
    };
    for (const [method, params] of Object.entries(fitting)) await today.call(method, params);
    const refused = { send_raw_transaction: { tx_hex: bytes }, get_asset_info: { asset_id: 'CYNC' } };
    for (const [method, params] of Object.entries(refused)) {
      const [refusal, { code, rule }] = await Promise.all(
        [today, old].map(({ call }) => call(method, params).catch((error) => error)),
      );
      expect([refusal instanceof today.RpcError, refusal.code, refusal.rule], method).toEqual([true, code, rule]);
    }
    expect(await today.call('generate_blocks', { count: 1, address: payee.address })).toMatchObject({ height: 110 });
    await today.call('stop');
    expect([(await nodes[0].ended).code, [...today.untried]]).toEqual([0, []]);
  });

  test("its client uses every method of today's wallet server, which spends from the release's files", async () => {
    const dataDir = copyOfFixtures([CHAIN, WALLET]);
    const node = await nodeOn(dataDir);
    const flags = ['--node', node.url, '--rpc-bind', '127.0.0.1:0', '--json'];
    const server = startBinary(['wallet', 'serve', ...walletIn(dataDir), ...flags], { env });
    onTestFinished(async () => void (await server.stop()));
    const [, url] = await server.waitFor(/"rpc_url": "(.+)"/);
    const { call, untried } = await releaseClient('Wallet', url);
    const settled = async (height: number) =>
      eventually(async () => expect(await call('get_height')).toMatchObject({ height, synced: true }));
    const confirm = async (waiting: number) => {
      await eventually(async () => expect((await node.call('get_info', {})).tx_pool_size).toBe(waiting));
      await settled((await node.call('generate_blocks', { count: 1, address: payee.address })).height);
    };

    await settled(109);
    const before = await call('get_balance');
    expect((await call('get_address')).address).toBe(miner.address);
    await call('get_wallet_info');
    const { address } = await call('create_address', { label: 'an order' });
    const { uri } = await call('make_uri', { address, amount: COIN });
    expect(await call('parse_uri', { uri })).toMatchObject({ uri: { address, amount: COIN } });
    const payment = { destinations: [{ address: payee.address, amount: COIN }], idempotency_key: 'once' };
    const { tx_hash: txid, fee } = await call('transfer', payment);
    expect((await call('transfer', payment)).tx_hash).toBe(txid);
    await confirm(1);
    expect((await call('get_transfer_by_txid', { txid })).transfer).toMatchObject({ txid, height: 110, fee });
    expect((await call('get_transfers', { out: true })).out.map((each) => each.txid)).toContain(txid);
    expect((await call('get_balance')).balance).toBe(before.balance - COIN - fee);
    await call('sweep_all', { address: payee.address });
    expect((await call('get_balance')).unlocked_balance).toBe(0n);
    expect([...untried]).toEqual([]);
  });

  test("its node stays in step with today's, through a reorganisation and each one's wallet paying by the other", async () => {
    const [todayDir, oldDir] = [copyOfFixtures([CHAIN, WALLET]), copyOfFixtures([WALLET])];
    const [today, old] = await Promise.all([nodeOn(todayDir), nodeOn(oldDir, asRelease())]);
    const mineOn = (node: typeof today, count: number) =>
      node.call('generate_blocks', { count, address: payee.address, signal_bits: 0b10010 });
    const inStepAt = (height: number) =>
      eventually(async () => {
        const [ours, theirs] = await Promise.all(
          [today, old].map((node) => node.call('get_block_hashes', { heights: [height] })),
        );
        expect([(await today.call('get_info', {})).height, (await old.call('get_info', {})).height]).toEqual([
          height,
          height,
        ]);
        expect(ours).toEqual(theirs);
      });
    await mineOn(old, 3);
    await old.call('add_peer', { address: today.p2pAddress });
    await inStepAt(109);

    // The two wallet files are copies, so each must see the other's payment before it makes its own.
    const turns = [
      { dataDir: oldDir, options: asRelease(env), through: today, minedBy: old },
      { dataDir: todayDir, options: { env }, through: old, minedBy: today },
    ];
    for (const [turn, { dataDir, options, through, minedBy }] of turns.entries()) {
      const flags = ['--node', through.url, '--to', payee.address, '--amount', '1', '--yes'];
      await runJson(['wallet', 'send', ...walletIn(dataDir), ...flags], options);
      await eventually(async () => expect((await minedBy.call('get_info', {})).tx_pool_size).toBe(1));
      await mineOn(minedBy, 1);
      await inStepAt(110 + turn);
    }
    const totals = turns.map(
      async ({ dataDir, options, through }) =>
        (await runJson(['wallet', 'balance', ...walletIn(dataDir), '--node', through.url], options)).total,
    );
    expect(await totals[0]).toMatch(/^\d+$/);
    expect(await totals[1]).toBe(await totals[0]);
    expect(await today.call('get_cips', {})).toMatchObject(withPhase2Started(await old.call('get_cips', {})));
    expect(await today.call('get_supply_info', {})).toEqual(await old.call('get_supply_info', {}));
    for (const node of [today, old]) expect((await node.call('get_bans', {})).bans).toEqual([]);
  });

  test('it calls a wallet newer, and leaves it alone, once today has upgraded it and added to it', async () => {
    const dataDir = copyOfFixtures([WALLET]);
    for (const label of ['upgraded', 'added to']) {
      await runJson(['wallet', 'subaddress', 'new', '--offline', '--label', label, ...walletIn(dataDir)], { env });
      const before = contentsOf(dataDir);
      const { stderr } = await runBinary(['wallet', 'address', ...walletIn(dataDir)], asRelease(env));
      expect([stderr, contentsOf(dataDir)]).toEqual([expect.stringContaining('has format 3'), before]);
    }
  });

  test("today's readers take its files while its node runs on them, and change nothing", async () => {
    const dataDir = copyOfFixtures([CHAIN, 'regtest.blocks', 'pool/']);
    const old = await nodeOn(dataDir, asRelease());
    const databases = () => [CHAIN, 'pool/regtest.ledger'].map((name) => contentsOf(dataDir)[name]);
    const before = databases();
    for (const flags of [[], ['--salvage']]) {
      const file = join(tempDir(), 'blocks');
      await runJson(['chain', 'export', ...within(dataDir), '--file', file, ...flags]);
      expect(readFileSync(file, 'utf8')).toBe(readFileSync(join(dataDir, 'regtest.blocks'), 'utf8'));
      expect(await runJson(['pool', 'status', ...within(dataDir), ...flags])).toMatchObject({ owed: '37250000000000' });
    }
    expect(databases()).toEqual(before);
    const [audit, mined] = await Promise.all([
      runJson(['verify-chain', ...within(dataDir), '--level', '1']),
      old.call('generate_blocks', { count: 20, address: payee.address }),
    ]);
    expect([audit.valid, mined.height, (await old.stop()).code]).toEqual([true, 129, 0]);
    expect(await runJson(['verify-chain', ...within(dataDir), '--level', '1'], asRelease())).toMatchObject({
      valid: true,
    });
  });
});
