import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { BanList, parseBanTarget, targetsOf } from '../../src/p2p/bans.js';
import { setOperatorBan } from '../../src/p2p/operator-bans.js';
import { toHex } from '../../src/support/bytes.js';
import { parseJson } from '../../src/support/json.js';
import { chainOf } from '../chain/support.js';
import { eventually } from '../support/eventually.js';
import { tempDir } from '../support/temp.js';
import { startTestNode, type TestNode } from '../support/test-node.js';
import { runHere } from './support.js';

const builder = chainOf(4);
const logs: string[] = [];
const log = (message: string, fields: unknown) => void logs.push(message + JSON.stringify(fields));
const logger = { debug: log, info: log, warn: log, error: log };
let node: TestNode;
beforeAll(async () => {
  node = await startTestNode({ logger });
  await node.submit(builder.encoded);
});
afterAll(() => node.stop());

const run = (line: string) => runHere([...line.split(' '), '--network', 'regtest', '--node', node.url]);
async function output(line: string) {
  const result = await run(line);
  expect(result, line).toMatchObject({ code: 0, stderr: '' });
  return result.stdout;
}
const json = async (line: string) => JSON.parse(await output(`${line} --json`));

test('rpc reads each word as its parameter wants, and rounds no integer', async () => {
  const hash = toHex(builder.blockAt(2).hash);
  for (const words of ['2', 'height=2']) expect(await json(`rpc get_block_by_height ${words}`)).toMatchObject({ hash });
  const path = join(tempDir(), 'heights');
  writeFileSync(path, '\ufeff2\r\n9\r\n');
  for (const list of ['2,9', 'heights=[2,9]', `@${path}`])
    expect(await json(`rpc get_block_hashes ${list}`)).toEqual({ hashes: [hash, null] });
  expect((await run(`rpc invalidate_block ${'1'.repeat(64)}`)).stderr).toContain(`no block ${'1'.repeat(64)}`);
  const { max_supply } = await node.client.call('get_supply_info', {});
  expect(max_supply).toBeGreaterThan(2n ** 53n);
  expect(parseJson(await output('rpc get_supply_info'))).toMatchObject({ max_supply });
  expect(await json('rpc get_supply_info')).toMatchObject({ max_supply: String(max_supply) });
  expect(await output('rpc list')).toContain('set_ban target [seconds]\n');
});

test.each([
  ['rpc get_inof', 'Did you mean "get_info"?'],
  ['rpc constructor', 'There is no method'],
  ['rpc get_block_by_height', 'needs height.\nUsage: coincync rpc get_block_by_height height'],
  ['rpc get_block_by_height hieght=1', 'Did you mean "height"?'],
  ['rpc get_block_by_height 1 2', 'one parameter too many'],
  ['rpc get_block_by_height 1 height=2', 'height is given twice'],
  ['rpc get_block_by_height 1.5', '"1.5" will not do for height'],
  ['node ban 192.0.2.1 --for 5', 'is not a time'],
  ['chain invalidate 3', 'coincync rpc get_block_by_height 3'],
])('%s is a wrong call', async (line, message) => {
  expect(await run(line)).toMatchObject({ code: 2, stdout: '', stderr: expect.stringContaining(message) });
});

test('adds a peer, bans it by its short id, and logs no address', async () => {
  const other = await startTestNode();
  onTestFinished(other.stop);
  const short = other.node.peerId.slice(-8);
  await output(`node add-peer ${other.p2pAddress}`);
  await eventually(async () => expect(await output('node peers')).toContain(short));
  expect(await json(`node ban ${short} --for forever`)).toMatchObject({ target: other.node.peerId, banned: true });
  expect((await json('node peers')).count).toBe(0);
  expect(await output('node ban 203.0.113.77/24 --for 2h')).toMatch(/^203.0.113.0\/24 is banned for 2/);
  expect(await output('node bans')).toMatch(new RegExp(`${short} +never +set by the operator`));
  expect(await run('node unban 203.0.113.5')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('The ban on 203.0.113.0/24 still covers it'),
  });
  await output(`node unban ${short}`);
  await output('node unban 203.0.113.0/24');
  expect(await output('node bans')).toBe('Nobody is banned.\n');
  await eventually(async () => expect((await json('node peers')).count).toBe(1));
  expect((await run('node ban zzzzzzzz')).stderr).toContain('No peer that is connected or banned');
  expect(logs.join()).not.toMatch(/203\.0\.113|127\.0\.0/);
});

test('a subnet has one spelling, covers its own family alone, and is kept on disk', async () => {
  const spellings = {
    ' 10.1.255.3/17 ': '10.1.128.0/17',
    '192.0.2.1/32': '192.0.2.1',
    '192.0.2.2:28080': '192.0.2.2',
    '::ffff:198.51.100.9/120': '198.51.100.0/24',
    '2001:DB8:ffff::1/33': '2001:db8:8000::/33',
    '[2001:db8::1]:28080': '2001:db8::/64',
    'fd00::5/128': 'fd00::5/128',
  };
  expect(Object.keys(spellings).map(parseBanTarget)).toEqual(Object.values(spellings));
  for (const bad of ['10.0.0.0/33', '::/129', '10.0.0/8', 'example.org:1', '127.0.0.0/8', '[::1]:5'])
    expect(() => parseBanTarget(bad), bad).toThrow(/neither|loopback/);

  const directory = tempDir();
  await (await BanList.open(directory, Date.now)).set(Object.values(spellings), 60, 'test');
  const bans = await BanList.open(directory, Date.now);
  const inside = ['10.1.128.0', '10.1.255.255', '::ffff:10.1.200.1', '2001:db8:8000::', '198.51.100.1', 'fd00::5'];
  const outside = ['10.1.127.255', '10.2.128.0', '2001:db8:7fff::1', 'fd00::6', 'example.org', '127.0.0.1'];
  expect([...inside, ...outside].filter((ip) => bans.covers({ ip }))).toEqual(inside);
  await bans.set(['::/0'], 60, 'test');
  expect(['fd00::6', '10.2.128.0', '::1'].map((ip) => bans.covers({ ip }))).toEqual([true, false, false]);
});

test("to unban a peer that the node banned lifts its address's ban too", async () => {
  const bans = await BanList.open(tempDir(), Date.now);
  const peer = { id: node.node.peerId, ip: '192.0.2.9' };
  await bans.set(targetsOf(peer), 60, 'an invalid block');
  const peers = { all: [], enforceBans: () => undefined } as never;
  expect((await setOperatorBan({ bans, peers }, peer.id.slice(-8), 0)).lifted.sort()).toEqual([peer.id, peer.ip]);
  expect(bans.covers(peer)).toBe(false);
});

test('invalidates, lists and reconsiders a block', async () => {
  const hash = toHex(builder.blockAt(3).hash);
  expect(await output(`chain invalidate ${hash.toUpperCase()}`)).toMatch(/2 blocks left.*block 2,.*wallet rescan/s);
  expect((await json('chain invalidated')).blocks).toMatchObject([{ hash, height: 3 }]);
  expect(await json(`chain reconsider ${hash}`)).toMatchObject({ status: 'main', connected: 2, height: 4 });
  expect(await output('chain invalidated')).toBe('No block is invalidated.\n');
});
