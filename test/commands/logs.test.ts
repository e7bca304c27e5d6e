import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { addressOn } from '../mining/support.js';
import { runBinary, startNodeProcess } from '../support/binary.js';
import { tempDir } from '../support/temp.js';

const linesOf = (log: string) =>
  log
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));
const named = (lines, name: string) => lines.filter(({ event }) => event === name);

it('JSON logs give each line an event and fields, and no address or secret', async () => {
  const flags = ['--log-format', 'json', '--log-level', 'debug', '--threads', '1'];
  const env = { COINCYNC_RPC_API_KEY: 'a-key-that-no-log-may-hold' };
  const node = await startNodeProcess(tempDir(), flags, { env });
  const peer = await startNodeProcess(tempDir(), ['--addnode', node.p2pAddress, '--threads', '1']);
  await node.waitFor(/peer\.joined/);
  const where = ['--network', 'regtest', '--node', node.url, '--data-dir', tempDir()];
  const work = ['--address', addressOn(), '--mode', 'light', '--blocks', '2'];
  const mining = await runBinary(['miner', 'run', ...where, ...work, ...flags], { env });
  const { stderr } = await node.stop();
  const [nodeLog, minerLog] = [stderr, mining.stderr].map(linesOf);

  for (const line of [...nodeLog, ...minerLog]) {
    expect(Object.keys(line).slice(0, 4)).toEqual(['time', 'level', 'msg', 'event']);
    expect(line.event).toMatch(/^[a-z\d_]+\.[a-z_]+$/);
  }
  for (const secret of ['127.0.0.1', env.COINCYNC_RPC_API_KEY, addressOn()]) {
    expect(stderr + mining.stderr).not.toContain(secret);
  }

  const found = named(minerLog, 'miner.block_accepted');
  expect(found).toMatchObject([1, 2].map((height) => ({ height, reward: expect.stringMatching(/^[1-9]\d+$/) })));
  expect(named(nodeLog, 'block.connected')).toMatchObject(
    found.map(({ height, hash }) => ({ msg: `Block ${height} ${hash}, with 0 transfers`, height, hash, transfers: 0 })),
  );
  expect(named(nodeLog, 'rpc.listening')).toMatchObject([{ port: Number(new URL(node.url).port) }]);
  const name = peer.peerId.slice(-8);
  expect(named(nodeLog, 'peer.joined')).toMatchObject([
    { msg: `Peer ${name} joined, inbound; 1 connected`, peer: name, outbound: false, peers: 1 },
  ]);
  expect(named(nodeLog, 'process.stopping')).toMatchObject([{ msg: 'Stopping on SIGTERM', signal: 'SIGTERM' }]);
  expect(nodeLog.at(-1)).toMatchObject({ level: 'info', event: 'node.stopped' });

  // The peer logs as text, which has the sentence alone.
  expect((await peer.stop()).stderr).toMatch(/^\d{4}-[\d-]+T[\d:]+Z INFO {2}Node is running$/m);
}, 60_000);

it('docs/logs.md names only events that exist', () => {
  const events = [...readFileSync('docs/logs.md', 'utf8').matchAll(/`([a-z]+\.[a-z_]+)`/g)].map(([, name]) => name);
  const list = readFileSync('src/support/log-events.ts', 'utf8');
  expect(events).toContain('block.connected');
  expect(events.filter((name) => !list.includes(`'${name}'`))).toEqual([]);
});
