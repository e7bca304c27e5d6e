import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { runBinary, runJson, startBinary } from '../support/binary.js';
import { tempDir } from '../support/temp.js';
import { binaryOnTerminal } from '../support/terminal.js';
import { startTestNode } from '../support/test-node.js';
import { vectorBlocks } from '../support/vectors.js';
import { commands, parseCall } from './support.js';

const dataDir = tempDir();
const place = (directory = dataDir) => ['--network', 'regtest', '--data-dir', directory];
const exportTo = (file: string) => ['chain', 'export', '--file', file, ...place()];

beforeAll(async () => {
  const node = await startTestNode({ dataDir });
  await node.submit(vectorBlocks('regtest.blocks').slice(0, 2));
  await node.stop();
});

it('no flag of any command takes - for the name of a file', async () => {
  const outcomes = new Set<string>();
  for (const { words, flags } of commands) {
    for (const [name, flag] of Object.entries(flags)) {
      if (!('helpValue' in flag) || flag.helpValue !== '<path>' || name === 'data-dir') continue;
      const outcome = await parseCall([...words, `--${name}=-`], { isPartial: true }).then(
        (call) => [call.flags[name]].flat().join(),
        (error) => /will not do here/.exec(error.message)?.[0] ?? `${words.join(' ')} --${name}: ${error.message}`,
      );
      outcomes.add(outcome);
    }
  }
  expect([...outcomes].sort()).toEqual(['/dev/stdin', '/dev/stdout', 'will not do here']);
});

it('a chain goes through a pipe as it does through a file', async () => {
  const file = join(tempDir(), 'blocks');
  await runJson(exportTo(file));
  const piped = await runBinary(exportTo('-'));
  expect(piped).toEqual({
    code: 0,
    stdout: readFileSync(file, 'utf8'),
    stderr: 'Wrote 2 blocks of regtest to standard output.\n',
  });
  const imported = await runJson(['chain', 'import', '--file', '-', ...place(tempDir())], { input: piped.stdout });
  expect(imported).toMatchObject({ imported: 2, height: 2 });
});

it('a password can be piped in', async () => {
  const made = await runJson(['wallet', 'create', '--password-file', '-', ...place()], { input: 'sesame\n' });
  const read = await runJson(['wallet', 'address', ...place()], { env: { COINCYNC_WALLET_PASSWORD: 'sesame' } });
  expect(read.address).toBe(made.address);
});

it('an export ends quietly when its reader leaves', async () => {
  const { child, ended } = startBinary(exportTo('-'));
  child.stdout.destroy();
  expect(await ended).toMatchObject({ code: 0, stderr: '' });
});

it.each([
  [[...exportTo('-'), '--json'], 'cannot share standard output'],
  [['wallet', 'password', '--password-file', '-', '--new-password-file', '-', ...place()], 'share standard input'],
  [['chain', 'export', '--file', join(dataDir, 'unwritten'), ...place('-')], 'will not do here'],
])('refuses %j', async (args, message) => {
  expect(await runBinary(args)).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
});

describe.runIf(process.platform === 'linux')('on Linux', () => {
  it('an export to a full disk fails, and claims no blocks', async () => {
    const { code, stderr } = await runBinary(exportTo('-'), { wrapper: ['sh', '-c', 'exec "$@" >/dev/full', 'sh'] });
    expect(stderr).toMatch(/^Error: Cannot write to standard output: the disk is full[^\n]*\n$/);
    expect(code).toBe(1);
  });

  it('a terminal is not read as a file', async () => {
    const { ended } = binaryOnTerminal(['chain', 'import', '--file', '-', ...place()]);
    expect(await ended).toMatchObject({ code: 2, shown: expect.stringContaining('which is a terminal') });
  });
});
