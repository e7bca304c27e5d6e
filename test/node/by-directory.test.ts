import { cpSync, existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { runBinary } from '../support/binary.js';
import { tempDir } from '../support/temp.js';
import { startTestNode, type TestNode, type TestNodeOptions } from '../support/test-node.js';

const noteIn = (dataDir: string) => join(dataDir, 'regtest', 'instance.json');
const run = (command: string, flags: string[], env = {}) =>
  runBinary(['node', command, '--network', 'regtest', '--json', ...flags], { env });
const refusal = (words: string) => ({ code: 1, stderr: expect.stringContaining(words) });

async function started(options?: TestNodeOptions) {
  const node = await startTestNode(options);
  onTestFinished(() => node.stop());
  return node;
}
const expectRunning = async (node: TestNode) => expect((await node.client.call('get_info', {})).height).toBe(0);

it('status, peers and stop reach the node of the directory, and no other', async () => {
  const [node, other] = [await started(), await started()];
  const link = join(tempDir(), 'link');
  symlinkSync(node.dataDir, link, 'junction');
  const peerOf = async (flags: string[], env = {}) => JSON.parse((await run('peers', flags, env)).stdout).peer_id;
  const env = { COINCYNC_NODE: other.url };
  expect(await peerOf(['--data-dir', link], env)).toBe(node.node.peerId);
  expect(await peerOf(['--data-dir', node.dataDir, '--node', other.url])).toBe(other.node.peerId);
  expect(await peerOf([], { ...env, COINCYNC_DATA_DIR: node.dataDir })).toBe(other.node.peerId);
  expect(await run('status', ['--data-dir', tempDir()], env)).toMatchObject(refusal('No regtest node was found'));

  expect((await run('stop', ['--data-dir', node.dataDir], env)).code).toBe(0);
  await node.node.stopped;
  expect(existsSync(noteIn(node.dataDir))).toBe(false);
  await expectRunning(other);
});

it("a copy of a running node's directory does not stop it", async () => {
  const [node, copy] = [await started(), tempDir()];
  cpSync(noteIn(node.dataDir), noteIn(copy));
  expect(await run('stop', ['--data-dir', copy])).toMatchObject(refusal('No regtest node was found'));
  await expectRunning(node);
});

it('a note left by a crash does not stop the next holder of the port', async () => {
  const dead = await started();
  const note = readFileSync(noteIn(dead.dataDir), 'utf8');
  await dead.stop();
  writeFileSync(noteIn(dead.dataDir), note);
  const heir = await started({ rpcPort: JSON.parse(note).rpc_port });
  expect(await run('stop', ['--data-dir', dead.dataDir])).toMatchObject(refusal('which something else has now'));
  await expect(heir.client.call('stop', { instance_id: JSON.parse(note).instance_id })).rejects.toThrow(
    'another instance_id',
  );
  await expectRunning(heir);
});

it('a node replaces a damaged note, and runs beside a newer one without touching it', async () => {
  const withNote = (text: string) => {
    const dataDir = tempDir();
    mkdirSync(join(dataDir, 'regtest'));
    writeFileSync(noteIn(dataDir), text);
    return started({ dataDir });
  };
  const [mended, newer] = [await withNote('{"vers'), await withNote('{"version":2}')];
  expect(JSON.parse(readFileSync(noteIn(mended.dataDir), 'utf8'))).toMatchObject({
    version: 1,
    ...(await mended.client.call('get_instance', {})),
  });
  expect(await run('stop', ['--data-dir', newer.dataDir])).toMatchObject(refusal('has format 2'));
  await newer.stop();
  expect(readFileSync(noteIn(newer.dataDir), 'utf8')).toBe('{"version":2}');
});
