import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { runBinary, runJson, startNodeProcess } from '../support/binary.js';
import { tempDir } from '../support/temp.js';
import { vectorPath } from '../support/vectors.js';

describe('node start', () => {
  it('says so when its data directory or its port is taken, and stops when asked', async () => {
    const dataDir = tempDir();
    const node = await startNodeProcess(dataDir);
    const start = (directory: string, bind: string) =>
      runBinary(['--network', 'regtest', '--data-dir', directory, 'node', 'start', '--rpc-bind', bind]);

    expect(await start(dataDir, '127.0.0.1:0')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(`in use by "coincync node start" (process ${node.child.pid})`),
    });
    expect(await start(tempDir(), new URL(node.url).host)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('the port is already in use'),
    });
    await runJson(['node', 'stop', '--network', 'regtest', '--node', node.url]);
    expect((await node.ended).code).toBe(0);
  });

  it('warns that mainnet may have been mined in private', async () => {
    const node = await startNodeProcess(tempDir(), ['--network', 'mainnet']);
    expect(await node.stop('SIGINT')).toMatchObject({ code: 0, stderr: expect.stringContaining('a new genesis') });
  });

  it('refuses a fixed difficulty off regtest', async () => {
    const flags = ['--data-dir', tempDir(), '--fixed-difficulty', '1'];
    expect(await runBinary(['node', 'start', ...flags])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('for regtest alone'),
    });
  });
});

it.each([
  ['regtest', 105],
  ['testnet', 66],
])('the %s vector chain is imported, and exported as it came', async (network, height) => {
  const [source, copy] = [vectorPath(`${network}.blocks`), join(tempDir(), 'copy.blocks')];
  const flags = ['--network', network, '--data-dir', tempDir()];
  expect(await runJson(['chain', 'import', ...flags, '--file', source])).toMatchObject({ height });
  await runJson(['chain', 'export', ...flags, '--file', copy]);
  expect(readFileSync(copy, 'utf8')).toBe(readFileSync(source, 'utf8'));
});
