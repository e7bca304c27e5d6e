import { connect } from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { expect, it } from 'vitest';
import { readStatus } from '../../src/mining/pool/status.js';
import { HashPool } from '../../src/randomx/hash-pool.js';
import { runBinary, runJson, startBinary } from '../support/binary.js';
import { eventually } from '../support/eventually.js';
import { tempDir } from '../support/temp.js';
import { mine, nodeAt, reorganise, tap, walletOf } from '../wallet/chain-fixtures.js';
import { miner as stranger, network } from '../wallet/fixtures.js';
import { balanceOf, serve, stops, token } from './fixtures.js';

const WINDOW = 6;
const total = (amounts) => amounts.reduce((sum, amount) => sum + amount, 0n);

/** Logs in and submits one share at a height. At regtest's difficulty of 1, any nonce makes a share and a block. */
async function submitShare(port, login, height, hashes: HashPool) {
  const socket = connect(port, '127.0.0.1').on('error', () => undefined);
  const messages: ReturnType<typeof JSON.parse>[] = [];
  createInterface(socket).on('line', (line) => messages.push(JSON.parse(line)));
  const awaited = (test) => eventually(() => messages.findLast(test) ?? expect.fail(JSON.stringify(messages)));
  const call = (id, method, params) => {
    socket.write(`${JSON.stringify({ id, jsonrpc: '2.0', method, params })}\n`);
    return awaited((message) => message.id === id);
  };
  const jobOf = (message) => message.result?.job ?? message.params;
  const { id } = (await call(1, 'login', { login, pass: 'x', algo: ['rx/0'] })).result;
  const job = jobOf(await awaited((message) => jobOf(message)?.height === height));
  const [hash] = await hashes.hash(Buffer.from(job.seed_hash, 'hex'), [Buffer.from(job.blob, 'hex')]);
  const result = Buffer.from(hash).toString('hex');
  const answer = await call(2, 'submit', { id, job_id: job.job_id, nonce: '00000000', result });
  socket.destroy();
  expect(answer).toMatchObject({ result: { status: 'OK', block: true } });
}

it('pays three unequal miners to the atomic unit, through a reorganisation and two crashes', async () => {
  const { client: node, url } = await nodeAt(12);
  const hashes = new HashPool({ threads: 1 });
  stops.push(() => hashes.close());
  let pool;
  let crash;
  // The wallet has saved the payment and is about to broadcast it: the pool dies without hearing so.
  const send_raw_transaction = (ask) => (crash ??= pool.stop('SIGKILL')).then(ask);
  const wallet = await serve((await walletOf()).wallet, tap(node, { send_raw_transaction }));
  const miners = await Promise.all([0, 1, 2].map(async () => serve((await walletOf()).wallet, node)));

  const dataDir = tempDir();
  const common = ['--network', 'regtest', '--data-dir', dataDir];
  const env = { COINCYNC_WALLET_RPC_TOKEN: token, COINCYNC_STRATUM_BANLIST_PATH: join(dataDir, 'bans.json') };
  const command = ['pool', 'start', ...common, '--node', url, '--wallet-rpc', wallet.url, '--window', `${WINDOW}`];
  command.push('--bind', '127.0.0.1:0', '--lookup-bind', '127.0.0.1:0', '--json', '--signal', 'CIP-002,CIP-003');
  const start = async () => {
    pool = startBinary(command, { env });
    await pool.waitFor(/"lookup_url"[^}]*}/);
    return JSON.parse(pool.output.stdout);
  };

  let listening = await start();
  const shares: number[] = [];
  const earned = [0n, 0n, 0n];
  let mined = 0n;
  const work = async (who, { isOrphan = false } = {}) => {
    const height = await node.call('get_block_count', {});
    await submitShare(listening.port, miners[who].address, height, hashes);
    const { reward } = await eventually(() => node.call('get_block_by_height', { height }));
    shares.push(who);
    if (isOrphan) return;
    mined += reward;
    const window = shares.slice(-WINDOW);
    for (const each of window) earned[each] += reward / BigInt(window.length);
  };
  for (const who of [0, 1, 0, 2]) await work(who);
  expect((await node.call('get_cips', {})).cips.map(({ signals }) => signals)).toEqual([0, 4, 4, 0, 0, 0]);
  await pool.waitFor(/--signal CIP-003 has no effect: it is not started/);
  await work(1, { isOrphan: true });
  await pool.stop('SIGKILL');
  await reorganise(node, 16, 2, stranger.address);
  listening = await start();
  for (const who of [0, 0, 1]) await work(who);
  const rival = await runBinary(command, { env });
  expect([rival.code, rival.stderr]).toEqual([1, expect.stringMatching(/Another pool/)]);

  await mine(node, 59, stranger.address);
  await eventually(() => expect(crash).toBeDefined());
  await crash;
  expect((await readStatus(dataDir, network)).payouts).toMatchObject([{ state: 'written' }]);
  listening = await start();
  await eventually(async () => {
    await mine(node, 1, stranger.address);
    const { immature, sending, miners: accounts } = await readStatus(dataDir, network);
    expect([immature, sending, accounts.filter(({ owed }) => owed >= 10n ** 12n)]).toEqual([0n, 0n, []]);
  });

  const status = await runJson(['pool', 'status', ...common]);
  expect(status.blocks.filter(({ state }) => state !== 'mature')).toMatchObject([{ height: 17, state: 'orphaned' }]);
  const received = await Promise.all(miners.map(balanceOf));
  const { out } = await wallet.call('get_transfers', { out: true });
  const left = await balanceOf(wallet);
  expect(total(received) + total(out!.map(({ fee }) => fee)) + left).toBe(mined);
  expect(status).toMatchObject({ mined: `${mined}`, paid: `${total(received)}`, owed: `${left}`, pool_fees: '0' });
  miners.forEach(({ address }, who) => {
    const { paid, owed, transaction_fees } = status.miners.find((each) => each.address === address);
    expect(BigInt(paid)).toBe(received[who]);
    // `earned` rounds each share of each block down.
    const rounding = Number(BigInt(paid) + BigInt(owed) + BigInt(transaction_fees) - earned[who]);
    expect([rounding >= 0, rounding < shares.length * WINDOW]).toEqual([true, true]);
  });
  const ask = ['pool', 'balance', ...common, '--pool', listening.lookup_url, '--address', miners[2].address];
  expect(await runJson(ask)).toMatchObject({ paid: `${received[2]}`, sending: '0', window: WINDOW });
  expect((await pool.stop()).code).toBe(0);
});
