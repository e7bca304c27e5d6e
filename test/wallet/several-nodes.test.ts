import { setTimeout as sleep } from 'node:timers/promises';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { nodesFor } from '../../cli/wallet/nodes.js';
import { RPC_ERROR, RpcError, UnreachableError } from '../../src/api/rpc-error.js';
import { WalletClient } from '../../src/api/wallet-client.js';
import { COIN } from '../../src/protocol/constants.js';
import { silentLogger } from '../../src/support/logger.js';
import { warningsOfChecks } from '../../src/wallet/syncing/checked.js';
import { NodeGroup } from '../../src/wallet/nodes/node-group.js';
import { askEach } from '../../src/wallet/nodes/roll-call.js';
import { serveWallet } from '../../src/wallet/serve/server.js';
import { PaymentInDoubtError } from '../../src/wallet/syncing/broadcast.js';
import { startSocksServer } from '../support/socks-server.js';
import { forkOf, mine, nodeAt, sparkNodeAt, tap, walletOf } from './chain-fixtures.js';
import { miner, network, payee } from './fixtures.js';

const stops: (() => unknown)[] = [];
afterEach(() => Promise.all(stops.splice(0).map((stop) => stop())));

const named = (name, node, meddling = {}) => ({ ...tap(node, meddling), description: `node at ${name}` });
const groupOf = (...links) => new NodeGroup(links, { tipMs: 300, answerMs: 10_000 });
const down = () => Promise.reject(new UnreachableError('Cannot reach it.'));
const standings = ({ nodes }) => nodes.map(({ standing }) => standing);
const payment = { recipients: [{ address: payee.address, amount: COIN }] };
const poolSize = async (node) => (await node.call('get_mempool_info', {})).size;

describe('several nodes', () => {
  it('follows the most work in any order, stays put at a tie, and names those that disagree', async () => {
    const { client: short } = await nodeAt(5);
    const [long, rival] = [await forkOf(short, 5), await forkOf(short, 3)];
    await Promise.all([mine(long, 2), mine(rival, 4, miner.address)]);
    const [a, b, c] = [named('a', short), named('b', long), named('c', rival)];
    const { wallet } = await walletOf(miner.mnemonic);

    const first = await wallet.sync(groupOf(a, b, c));
    expect([wallet.state.height, standings(first)]).toEqual([7, ['behind', 'followed', 'forked']]);
    expect(warningsOfChecks(first).slice(-2)).toEqual([
      { code: 'node-behind', message: expect.stringMatching(/node at a is 2 blocks behind the node at b/) },
      { code: 'node-forked', message: expect.stringMatching(/node at c is on another branch.*node at b/) },
    ]);
    expect((await wallet.sync(groupOf(a, b, c))).rewoundTo).toBeUndefined();

    await mine(rival, 1);
    const later = await wallet.sync(groupOf(b, a, c));
    expect([wallet.state.height, later.isSynced, standings(later)]).toEqual([
      8,
      true,
      ['forked', 'forked', 'followed'],
    ]);
  });

  it("takes no node's word for its work", async () => {
    const { client: honest } = await nodeAt(8);
    const weak = await forkOf(honest, 3);
    await mine(weak, 2, miner.address);
    const boast = async (ask) => ({ ...(await ask()), height: 900, total_difficulty: 10n ** 9n });
    const [a, b] = [named('a', honest), named('b', weak, { get_info: boast })];
    for (const links of [
      [a, b],
      [b, a],
    ]) {
      const { wallet } = await walletOf(miner.mnemonic);
      const report = await wallet.sync(groupOf(...links));
      expect([wallet.state.height, report.nodes[links.indexOf(a)].standing]).toEqual([8, 'followed']);
      expect(warningsOfChecks(report).at(-1)?.message).toContain('node at b');
    }
  });

  it('passes over a node that is down, frozen or lying, and waits for a frozen one only once', async () => {
    const { client } = await nodeAt(8);
    let frozenCalls = 0;
    const frozen = {
      description: 'node at b',
      call: (_name, _params, { signal }) => (frozenCalls++, sleep(60_000, undefined, { signal })),
    };
    const garble = async (ask) => ({ ...(await ask()), blocks: new Uint8Array([9, 9, 9]) });
    const bad = [named('a', client, { get_info: down }), frozen, named('c', client, { get_scan_batch: garble })];
    const group = groupOf(...bad, named('d', client));
    const { wallet } = await walletOf(miner.mnemonic);
    for (let round = 0; round < 2; round++) {
      const report = await wallet.sync(group);
      expect([report.isSynced, ...standings(report)]).toEqual([
        true,
        'unreachable',
        'unreachable',
        'refused',
        'followed',
      ]);
    }
    expect([wallet.state.height, frozenCalls]).toEqual([8, 1]);
    const fresh = (await walletOf(miner.mnemonic)).wallet;
    await expect(fresh.sync(groupOf(bad[0], bad[2]))).rejects.toThrow(/None of the nodes[^]*node at a[^]*node at c/);
  });

  it('reaches each through the proxy, and sends each only the key that was set for it', async () => {
    const port = Number(new URL((await nodeAt(0)).url).port);
    const socks = await startSocksServer({ 'a.example:1': port, 'b.example:1': port });
    vi.stubEnv('COINCYNC_RPC_API_KEY', 'for-one-node').stubEnv('COINCYNC_RPC_API_KEY_2', 'for-the-second');
    const { node, close } = await nodesFor(network, { node: ['a.example:1', 'b.example:1'], proxy: socks.endpoint });
    stops.push(close, socks.stop, () => vi.unstubAllEnvs());
    await askEach(
      node,
      () => Promise.resolve(),
      () => undefined,
    ).catch(() => undefined);
    const keysAt = (host) =>
      socks.streams.filter(({ sent }) => sent.includes(host)).map(({ sent }) => /Bearer (\S+)/.exec(sent)?.[1]);
    expect([keysAt('a.example'), keysAt('b.example')]).toEqual([[undefined], ['for-the-second']]);
  });

  it('refuses a node that is named twice, and a ninth', () => {
    const links = Array.from({ length: 9 }, (_, i) => named(i, undefined));
    expect(() => groupOf(links[0], links[0])).toThrow('The node at 0 is named twice');
    expect(() => groupOf(...links)).toThrow('from 1 to 8 nodes');
  });

  it('asks another node for what one has pruned, and asks each where no chain can judge', async () => {
    const { client } = await nodeAt(3);
    const pruned = () => Promise.reject(new RpcError(RPC_ERROR.pruned, 'It was pruned.'));
    const group = groupOf(named('a', client, { get_raw_blocks: pruned }), named('b', client));
    const read = async (node) => (await node.call('get_raw_blocks', { start_height: 1 })).blocks.length;
    expect(await read(group)).toBe(3);
    const warnings = [];
    expect(await askEach(group, read, (message) => warnings.push(message))).toEqual([{ node: 'node at b', answer: 3 }]);
    expect(warnings).toEqual(['At the node at a: It was pruned.']);
  });
});

describe('failing over in the middle of a payment', () => {
  it('shows both nodes the same ring, and does not free coins that a silent node may have taken', async () => {
    const { client } = await nodeAt(80);
    const lose = (ask) => ask().then(down);
    const refuse = () => Promise.reject(new RpcError(RPC_ERROR.transactionRefused, 'no', 'mempool-conflict'));
    const a = named('a', client, { get_outputs: down });
    const b = named('b', client, { send_raw_transaction: lose });
    const c = named('c', client, { send_raw_transaction: refuse });
    const { wallet } = await walletOf(miner.mnemonic);
    await expect(wallet.pay(groupOf(a, b, c), payment)).rejects.toThrow(PaymentInDoubtError);
    expect(a.paramsOf('get_outputs')).toEqual([b.paramsOf('get_outputs')[0]]);
    expect(c.paramsOf('send_raw_transaction')).toEqual(b.paramsOf('send_raw_transaction'));
    expect([wallet.outgoing.map(({ status }) => status.is), await poolSize(client)]).toEqual([['pending'], 1]);
  });

  it('asks the next node for the window that the first one falsified', async () => {
    const { client } = await sparkNodeAt(80);
    const falsify = async (ask) => ({ ...(await ask()), start_root: new Uint8Array(32).fill(1) });
    const [a, b] = [named('a', client, { get_set_window: falsify }), named('b', client)];
    const { wallet } = await walletOf(miner.mnemonic);
    await wallet.pay(groupOf(a, b), payment);
    expect(a.paramsOf('get_set_window')).toEqual([b.paramsOf('get_set_window')[0]]);
    expect([a.paramsOf('send_raw_transaction'), wallet.outgoing.length, await poolSize(client)]).toEqual([[], 1, 1]);
  });
});

describe('a served wallet whose node freezes', () => {
  it('answers every reading call without it, and finishes the scan once it thaws', async () => {
    const { client: node } = await nodeAt(8);
    let thaw;
    const thawed = new Promise((resolve) => (thaw = resolve));
    const link = named('a', node, { get_scan_batch: (ask) => thawed.then(ask) });
    const { wallet } = await walletOf(miner.mnemonic);
    const bind = { host: '127.0.0.1', port: 0 };
    const server = await serveWallet({ wallet, node: link, token: 'token', bind, logger: silentLogger });
    const client = new WalletClient({ network, url: server.url, token: 'token' });
    stops.push(() => (thaw(), client.close(), server.close()));

    const unsynced = {
      synced: false,
      warnings: [{ code: 'node-unreachable', message: 'The node at a has not answered for 4 seconds.' }],
    };
    expect(await client.call('get_balance', {})).toMatchObject({ ...unsynced, height: 0 });
    expect(await client.call('get_transfers', {})).toMatchObject(unsynced);
    expect((await client.call('create_address', {})).warning).toContain('has not answered');
    expect((await client.call('get_address', {})).addresses).toHaveLength(2);
    expect(link.paramsOf('get_scan_batch')).toHaveLength(1);

    thaw();
    await wallet.use(() => undefined);
    expect(await client.call('get_height', {})).toMatchObject({
      height: 8,
      synced: true,
      checked: { nodes: [{ url: 'a', standing: 'followed', height: 8 }] },
    });
  });
});
