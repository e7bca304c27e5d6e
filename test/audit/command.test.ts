import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { toHex } from '../../src/support/bytes.js';
import { runBinary, runJson, startNodeProcess } from '../support/binary.js';
import { tempDir } from '../support/temp.js';
import { vectorPath } from '../support/vectors.js';
import { damaged, REGTEST } from './tamper.js';

const VERIFY = ['verify-chain', '--network', 'regtest'];
const FILE = vectorPath('regtest.blocks');

function fileOf(lines: string[]) {
  const path = join(tempDir(), 'chain.blocks');
  writeFileSync(path, lines.join('\n'));
  return path;
}

it('gives one report from a file, a data directory and a node, and leaves the database as it was', async () => {
  const dataDir = tempDir();
  const report = await runJson([...VERIFY, '--file', FILE]);
  expect(report).toMatchObject({ valid: true, blocks_checked: 105, txs_checked: 113, findings: [] });
  expect(report.supply.circulating).toBe('15015000000000000');

  await runJson(['chain', 'import', '--network', 'regtest', '--data-dir', dataDir, '--file', FILE]);
  const directory = join(dataDir, 'regtest');
  const stored = () => [readdirSync(directory), toHex(readFileSync(join(directory, 'chain.mdb')))];
  const before = stored();
  expect(await runJson([...VERIFY, '--data-dir', dataDir])).toEqual(report);
  expect(stored()).toEqual(before);

  const node = await startNodeProcess(dataDir);
  expect(await runJson([...VERIFY, '--data-dir', dataDir])).toEqual(report);
  expect(await runJson([...VERIFY, '--node', node.url])).toEqual(report);
  await node.stop();
}, 120_000);

it('exits 1 with the height and rule of a finding', async () => {
  const file = fileOf(damaged(REGTEST, 30, -1).map(toHex));
  const { code, stdout } = await runBinary([...VERIFY, '--file', file, '--level', '1', '--json']);
  expect(code).toBe(1);
  expect(JSON.parse(stdout)).toMatchObject({ valid: false, supply: null, findings: [{ height: 30, rule: 'tx-root' }] });
});

it.each([
  ['not a block', /line 4: character 1/],
  ['abcd', /3 +encoding .*\(line 4\)/],
])('names the line that holds %s', async (line, message) => {
  const file = fileOf(['', ...REGTEST.slice(0, 2).map(toHex), line]);
  const { code, stdout, stderr } = await runBinary([...VERIFY, '--file', file]);
  expect(code).toBe(1);
  expect(stdout + stderr).toMatch(message);
});

it('creates nothing where there is no database', async () => {
  const dataDir = tempDir();
  const { code, stderr } = await runBinary([...VERIFY, '--data-dir', dataDir]);
  expect([code, readdirSync(dataDir)]).toEqual([1, []]);
  expect(stderr).toMatch(/no chain database/);
});

it.each(['--level 6', '--from 9 --to 8', '--node 127.0.0.1:1'])('exits 2 for --file with %s', async (flags) => {
  expect(await runBinary([...VERIFY, '--file', FILE, ...flags.split(' ')])).toMatchObject({ code: 2, stdout: '' });
});
