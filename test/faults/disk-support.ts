// A small disk of the test's own: a tmpfs in a private mount namespace, or where that is not allowed, a limit on the
// size of files. Only processes that are started with its `wrapper` are on it.
import { type ChildProcess, execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, readdirSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { tempDir } from '../support/temp.js';

export interface Disk {
  /** As its processes see it, and as the test does. */
  directory: string;
  outside: string;
  wrapper: () => string[];
  /** Leaves that many bytes, for those running and for those to come. */
  fill: (spare?: number, running?: ChildProcess[]) => void;
  free: (running?: ChildProcess[]) => void;
  setReadOnly: (isReadOnly: boolean) => void;
}

const isRoot = process.getuid?.() === 0;
const UNSHARE = isRoot ? ['--mount'] : ['--map-root-user', '--mount'];
const DISK_BYTES = 8 * 2 ** 20;
const MOUNT = `mount -t tmpfs -o size=${DISK_BYTES} coincync-test "$0"`;
const succeeds = (program: string, args: string[]) => spawnSync(program, args).status === 0;

export const canMount = succeeds('unshare', [...UNSHARE, 'sh', '-c', MOUNT, tempDir()]);
export const canFill = canMount || succeeds('prlimit', ['--version']);
/** Modes do not bind root. */
export const canProtect = canMount || (canFill && !isRoot);

async function mountedDisk(): Promise<Disk> {
  const directory = tempDir();
  // The mount lasts as long as this shell, which ends when its input does.
  const keeper = spawn('unshare', [...UNSHARE, 'sh', '-c', `${MOUNT} && echo && read line`, directory]);
  onTestFinished(() => void keeper.stdin.end());
  await once(keeper.stdout, 'data');
  const outside = `/proc/${keeper.pid}/root${directory}`;
  const enter = ['--target', `${keeper.pid}`, '--mount', ...(isRoot ? [] : ['--user', '--preserve-credentials'])];
  const ballast = join(outside, 'ballast');
  return {
    directory,
    outside,
    wrapper: () => ['nsenter', ...enter],
    free: () => rmSync(ballast, { force: true }),
    fill(spare = 0) {
      // Writes until it is refused: a running process may take room between a measurement and a write.
      expect(() => writeFileSync(ballast, Buffer.alloc(DISK_BYTES + 1))).toThrow(/ENOSPC/);
      truncateSync(ballast, Math.max(0, statSync(ballast).size - spare));
    },
    setReadOnly: (isReadOnly) =>
      void execFileSync('nsenter', [...enter, 'mount', '-o', `remount,bind,${isReadOnly ? 'ro' : 'rw'}`, directory]),
  };
}

function limitedDisk(): Disk {
  const directory = tempDir();
  let limit = '--fsize=unlimited:';
  const setLimit = (size: number | string, running: ChildProcess[] = []) => {
    limit = `--fsize=${size}:`;
    for (const { pid } of running) execFileSync('prlimit', ['--pid', `${pid}`, limit]);
  };
  return {
    directory,
    outside: directory,
    wrapper: () => ['prlimit', limit],
    fill: (spare = 0, running) => setLimit(spare, running),
    free: (running) => setLimit('unlimited', running),
    setReadOnly(isReadOnly) {
      for (const name of ['', ...readdirSync(directory, { recursive: true, encoding: 'utf8' })]) {
        chmodSync(join(directory, name), isReadOnly ? 0o500 : 0o700);
      }
    },
  };
}

export const smallDisk = async () => (canMount ? mountedDisk() : limitedDisk());
