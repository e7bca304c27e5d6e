import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { PACKAGE_ROOT } from '../../src/support/package-files.js';
import { eventually } from './eventually.js';
import { tempDir } from './temp.js';

/** Runs Node on a pseudo-terminal, through util-linux's `script`, with no variables but these. */
export function nodeOnTerminal(args: string[], env: Record<string, string> = {}, redirections = '') {
  const words = [process.execPath, ...args].map((word) => `'${word.replaceAll("'", "'\\''")}'`).join(' ');
  const child = spawn('script', ['-qec', `echo "pid $$."; exec ${words} ${redirections}`, '/dev/null'], {
    env: { PATH: process.env.PATH, HOME: tempDir(), SHELL: '/bin/sh', TERM: 'xterm', ...env },
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  let shown = '';
  child.stdout.setEncoding('utf8').on('data', (text) => (shown += text));
  return {
    ended: once(child, 'close').then(([code]) => ({ code, shown })),
    type: (keys: string) => void child.stdin.write(keys),
    waitFor: (text: string, times = 1) =>
      eventually(() => expect(shown.split(text).length, `${text} in:\n${shown}`).toBeGreaterThan(times)),
    signal: (name: NodeJS.Signals) => process.kill(Number(/pid (\d+)/.exec(shown)![1]), name),
    /** As when its window is closed. */
    hangUp: () => child.kill('SIGKILL'),
  };
}

export const binaryOnTerminal = (args: string[], env?: Record<string, string>, redirections?: string) =>
  nodeOnTerminal([join(PACKAGE_ROOT, 'bin', 'run.js'), ...args], env, redirections);
