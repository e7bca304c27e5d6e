import { copyFileSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { backupChain } from '../../src/chain/backup-chain.js';
import { storedStage } from '../../src/database/format.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { chainFile } from '../../src/storage/chain-format.js';
import { chainOf, nodeWith } from '../chain/support.js';
import { copyOfFixtures } from '../formats/fixtures.js';
import { runBinary, runJson } from '../support/binary.js';
import { tempDir } from '../support/temp.js';
import { openTestChain } from '../support/test-chain.js';
import { canMount, smallDisk } from './disk-support.js';

const network = NETWORKS.regtest;
const argsFor = (dataDir: string, file: string) => [
  'chain',
  'backup',
  '--network',
  'regtest',
  '--data-dir',
  dataDir,
  '--file',
  file,
];
const oldChain = () => copyOfFixtures(['regtest/chain']);

it('copies one moment of a chain that is growing, which the documented steps restore', async () => {
  const builder = chainOf(12);
  const node = await nodeWith(builder.blocks);
  const [marked] = builder.fork(11).mine(1, { signalBits: 1 });
  await node.submit([marked]);
  await node.chain.invalidate(marked.hash);
  const [before, directory] = [node.ledger(), tempDir()];
  const file = join(directory, 'copy.mdb');
  let growing: Promise<unknown> = Promise.resolve();
  const onProgress = () => void (growing = growing.then(() => node.submit(builder.mine(1))));
  expect(await backupChain({ dataDir: node.dataDir, network, file, onProgress })).toMatchObject({ height: 12 });
  await growing;
  expect(readdirSync(directory)).toEqual(['copy.mdb']);
  const { height } = await runJson(argsFor(node.dataDir, join(directory, 'later.mdb')));
  expect([height > 12, height]).toEqual([true, builder.height]);
  await node.close();

  const { path } = chainFile(node.dataDir, network);
  renameSync(path, `${path}.old`);
  copyFileSync(file, path);
  const restored = await openTestChain({ dataDir: node.dataDir });
  onTestFinished(restored.close);
  expect([restored.ledger(), restored.chain.shutOut.marks.length]).toEqual([before, 1]);
  expect(await restored.chain.store.database.verify()).toBe(true);
  expect((await restored.submit(builder.blocks.slice(12))).at(-1)).toBe('main');
});

it('keeps the version of an older file, and never replaces a file, even one that appears meanwhile', async () => {
  const [dataDir, directory] = [oldChain(), tempDir()];
  const file = join(directory, 'copy.mdb');
  const onProgress = () => writeFileSync(file, 'mine');
  await expect(backupChain({ dataDir, network, file, onProgress })).rejects.toThrow(/exists/);
  await expect(backupChain({ dataDir, network, file })).rejects.toThrow('already exists');
  expect([readdirSync(directory), readFileSync(file, 'utf8')]).toEqual([['copy.mdb'], 'mine']);

  const other = join(directory, 'other.mdb');
  await backupChain({ dataDir, network, file: other });
  expect(storedStage({ ...chainFile(dataDir, network), path: other })).toEqual({ version: 1 });
});

it('leaves no backup when it is killed or stopped, and the next one clears the drafts', async () => {
  const [dataDir, directory] = [oldChain(), tempDir()];
  const file = join(directory, 'copy.mdb');
  const killer = join(tempDir(), 'killer.mjs');
  // It dies with the copy whole, just before that takes its name.
  writeFileSync(
    killer,
    `import fs from 'node:fs/promises'; import { syncBuiltinESMExports } from 'node:module';
     const { link } = fs;
     fs.link = (from, to) => (to.endsWith('copy.mdb') ? process.kill(process.pid, 'SIGKILL') : link(from, to));
     syncBuiltinESMExports();`,
  );
  expect((await runBinary(argsFor(dataDir, file), { preload: killer })).code).toBeNull();
  expect(readdirSync(directory)).not.toContain('copy.mdb');
  expect(readdirSync(directory).join()).toContain('.unfinished');

  await expect(backupChain({ dataDir, network, file, signal: AbortSignal.abort() })).rejects.toThrow('Stopped');
  expect(readdirSync(directory)).toEqual([]);
});

it.runIf(canMount)('leaves nothing on a disk that is full, or fills meanwhile', async () => {
  const [dataDir, disk] = [oldChain(), await smallDisk()];
  const directory = join(disk.outside, 'backups');
  mkdirSync(directory);
  const file = join(directory, 'copy.mdb');
  await expect(backupChain({ dataDir, network, file, onProgress: () => disk.fill() })).rejects.toThrow(/full|space/);
  expect(readdirSync(directory)).toEqual([]);
  disk.fill(100_000);
  await expect(backupChain({ dataDir, network, file })).rejects.toThrow('There is no room');
  expect(readdirSync(directory)).toEqual([]);
});
