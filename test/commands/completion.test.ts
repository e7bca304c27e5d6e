// Real shells on a real terminal, which `script` provides, with the Tab key pressed.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { completionReply } from '../../cli/completion/candidates.js';
import { PACKAGE_ROOT } from '../../src/support/package-files.js';
import { tempDir } from '../support/temp.js';
import { catalogue, commands, runHere } from './support.js';

/** What is typed before Tab, and what Tab adds. */
const CASES = [
  ['wal', 'let'],
  ['--network reg', 'test'],
  ['--network=regtest wallet view-key ro', 'tate'],
  ['node status --node localhost:1 --network=m', 'ainnet'],
  ['wallet send --memo "a b" --prio', 'rity'],
  ['wallet subaddress n', 'ew'],
  ['wallet submit --file=ren', 't.signed'],
  ['wallet send --memo ren', ''],
];

const has = (program: string) => spawnSync(program, ['--version']).status === 0;

for (const shell of ['bash', 'zsh']) {
  test.runIf(process.env.CI || (has(shell) && has('script')))(`Tab completes in ${shell}`, async () => {
    const home = tempDir();
    const lines = join(home, 'lines');
    symlinkSync(join(PACKAGE_ROOT, 'bin/run.js'), join(home, 'coincync'));
    writeFileSync(join(home, 'rent.signed'), '');
    writeFileSync(join(home, `.${shell}rc`), `${(await runHere(['completion', shell])).stdout}PS1='ready> '\n`);
    const env = { HOME: home, TERM: 'xterm', PATH: `${home}:${dirname(process.execPath)}:${process.env.PATH}` };
    const terminal = spawn('script', ['-qec', `${shell} -i`, '/dev/null'], { cwd: home, env });
    onTestFinished(() => void terminal.kill('SIGKILL'));
    let screen = '';
    terminal.stdout.on('data', (text) => (screen += text));
    await vi.waitFor(() => expect(screen).toContain('ready> '), { timeout: 60_000 });

    // Ctrl-A goes to the start of the line, so that it is written down and not run.
    terminal.stdin.write(`${CASES.map(([typed]) => `coincync ${typed}\t\u0001echo >>lines \n`).join('')}exit\n`);
    await once(terminal, 'close');
    expect(existsSync(lines), screen).toBe(true);
    expect(readFileSync(lines, 'utf8').trimEnd().split('\n')).toEqual(
      CASES.map(([typed, added]) => `coincync ${typed.replaceAll('"', '')}${added}`),
    );
  });
}

const offered = (...typed: string[]) =>
  completionReply(catalogue, typed)
    .split('\n')
    .slice(1)
    .map((line) => line.split(':')[0]);

test('every command, flag and choice is offered', () => {
  for (const { words, flags } of commands) {
    words.forEach((word, i) => expect(offered(...words.slice(0, i), '')).toContain(word));
    for (const flag of Object.values(flags)) {
      expect(offered(...words, '--')).toContain(`--${flag.name}`);
      if (flag.type === 'option') expect(offered(...words, `--${flag.name}`, '')).toEqual(flag.options ?? []);
    }
  }
});

test('a flag is offered again only if it may be repeated, and nothing after an unknown command', () => {
  expect(offered('wallet', 'send', '--to', 'a', '--testnet', '--t')).toEqual(['--to', '--token-file']);
  expect(offered('nonsense', '')).toEqual([]);
});
