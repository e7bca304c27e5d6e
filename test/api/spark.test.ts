// What a node shows of Spark: over JSON-RPC, REST and metrics, and in the commands that read them.
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { outlookText, windowMembersOf } from '../../src/api/chain-text.js';
import { windowView } from '../../src/node/spark/input-view.js';
import { toHex } from '../../src/support/bytes.js';
import { addressOn } from '../mining/support.js';
import { type RestNode, startRestNode } from '../rest/fixtures.js';
import { runBinary, startNodeProcess } from '../support/binary.js';
import { ChainBuilder } from '../support/chain-builder.js';
import { tempDir } from '../support/temp.js';
import { startTestNode } from '../support/test-node.js';

const ZERO = new Uint8Array(32);

describe('on a Spark chain', () => {
  const builder = new ChainBuilder({ activate: ['CIP-005'] });
  let node: RestNode;
  let mined;
  let waiting;

  beforeAll(async () => {
    builder.mine(72);
    builder.add({ transfers: [(mined = builder.pay())] });
    builder.mine(9);
    node = await startRestNode({ metricsBind: { host: '127.0.0.1', port: 0 } });
    await node.submit(builder.encoded);
    await node.client.call('send_raw_transaction', { tx_hex: (waiting = builder.pay()).bytes });
  });
  afterAll(() => node.stop());

  // At height 83 the coinbases of blocks 1 to 23 have entered, and the two outputs of the payment in block 73.
  const SET_SIZE = 25;

  it("gives the root and size of the tip's header", async () => {
    const root = toHex(builder.tip.header.sparkSetRoot);
    const { anchor, height } = await node.client.call('get_spark_anchor', {});
    expect([toHex(anchor), height]).toEqual([root, 82]);
    expect(toHex((await node.client.call('get_shielded_anchor', {})).anchor)).toBe(toHex(ZERO));
    expect((await node.request('/api/v1/privacy')).json).toMatchObject({
      spark_root: root,
      spark_accumulator_size: SET_SIZE,
      mw_kernel_root: toHex(ZERO),
      mw_kernels_kept: 0,
    });
    expect((await node.request('/api/v1/anonymity')).json).toMatchObject({
      transaction_version: 2,
      spark_set_size: SET_SIZE,
    });
    expect((await node.request('/api/v1/cips')).json.cips[4]).toMatchObject({ state: 'active', active_from: 1 });
  });

  it('knows a serial as spent once it is in a block', async () => {
    const ask = ({ inputs }) => node.client.call('is_spark_serial_spent', { nullifier_hex: inputs[0].keyImage });
    expect([await ask(mined), await ask(waiting)]).toEqual([
      { spent: true, height: 73 },
      { spent: false, height: null },
    ]);
  });

  it("shows each payment's window", async () => {
    const detail = ({ txid }) => node.client.call('get_transaction_detail', { hash: txid });
    expect(await detail(mined)).toMatchObject({
      version: 2,
      inputs: [{ ring: [], window: { set_start: 0, set_end: 13, members: 13, first_height: 61, last_height: 73 } }],
    });
    expect(await detail(waiting)).toMatchObject({
      height: null,
      inputs: [{ window: { members: SET_SIZE, last_height: 83 } }],
    });
  });

  it('shows it in metrics, status and the dashboard, with no word of rings', async () => {
    const metrics = await (await fetch(`http://127.0.0.1:${node.node.metricsPort}/metrics`)).text();
    for (const line of [
      'transaction_version 2',
      `spark_set_outputs ${SET_SIZE}`,
      'cip_state{cip="CIP-005",state="active"} 1',
    ]) {
      expect(metrics).toContain(`coincync_${line}\n`);
    }
    const where = ['--network', 'regtest', '--node', node.url, '--data-dir', tempDir()];
    const commands = [['node', 'status'], ['ops', 'dashboard', '--once', '--timeout', '60'], ['verify-chain']];
    const [status, dashboard, audit] = await Promise.all(commands.map((words) => runBinary([...words, ...where])));
    expect(status.stdout).toMatch(/Spark windows of 25\nCIP-005 +lelantus-spark: active from height 1\n/);
    expect(dashboard.stdout).toMatch(/Spark window +25 outputs/);
    expect(audit.stdout).toContain('keep every rule');
    expect(status.stdout + dashboard.stdout + audit.stdout).not.toMatch(/\brings?\s/i);
  });
});

it('takes signal_bits as given, and shows no set before activation', async () => {
  const { client, stop } = await startTestNode();
  onTestFinished(stop);
  await client.call('generate_blocks', { count: 61, address: addressOn(), signal_bits: 1 << 4 });
  await client.call('generate_blocks', { count: 2, address: addressOn(), signal_bits: 536870928 });
  expect((await client.call('get_cips', {})).cips[4]).toEqual({
    id: 'CIP-005',
    name: 'lelantus-spark',
    bit: 4,
    state: 'started',
    signals: 2,
    votes_needed: 1812,
    can_pass: true,
    earliest_active_from: 4032,
  });
  expect(await client.call('get_info', {})).toMatchObject({ transaction_version: 1, spark_set_size: 0 });
  expect(await client.call('get_privacy_stats', {})).toMatchObject({ spark_accumulator_size: 0 });
});

it('places a full window in a large set', () => {
  const set = { sizeAt: (height: number) => 100 * height };
  expect(windowView({ setEnd: 20_480, setRoot: ZERO }, set, 1000)).toMatchObject({
    set_start: 4096,
    members: 16_384,
    first_height: 41,
    last_height: 205,
  });
  expect(windowMembersOf({ transaction_version: 2, hides_among: 16_384, spark_set_size: 99_999 })).toBe(16_384);
});

it('says when a vote can no longer pass in this window', () => {
  const votes = { window_start: 2016, window_blocks: 2016, threshold: 1814, cips: [] };
  const at = (height: number) => outlookText({ state: 'started', signals: 1800 }, votes, height);
  expect(at(4017)).toBe('1,800 of the 1,814 votes needed by height 4,031');
  expect(at(4018)).toContain('too few to pass before the count restarts at height 4,032');
});

describe('--activate', () => {
  const start = (...flags: string[]) =>
    runBinary([
      'node',
      'start',
      '--data-dir',
      tempDir(),
      '--rpc-bind',
      '127.0.0.1:0',
      '--p2p-bind',
      '127.0.0.1:0',
      '--no-peers',
      ...flags,
    ]);

  it('reads names as --signal does', async () => {
    const node = await startNodeProcess(tempDir(), ['--activate', 'Lelantus-Spark, cip6']);
    const { stdout } = await runBinary(['node', 'status', '--network', 'regtest', '--node', node.url]);
    await node.stop();
    expect(stdout.match(/CIP-\d+(?=.*active from height 1)/g)).toEqual(['CIP-005', 'CIP-006']);
  });

  it.each([
    ['testnet', 'CIP-005', /regtest/],
    ['regtest', 'CIP-002', /CIP-002.*CIP-005|CIP-005.*CIP-002/s],
    ['regtest', 'sparkle', /is no proposal/],
  ])('is refused on %s for %s', async (network, cip, message) => {
    expect(await start('--network', network, '--activate', cip)).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(message),
    });
  });
});
