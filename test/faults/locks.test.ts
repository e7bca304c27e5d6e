// Locks between processes, also where each has process numbers of its own, as containers do.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, expect, onTestFinished, test } from 'vitest';
import { acquireLock } from '../../src/support/lock.js';
import { addressOn } from '../mining/support.js';
import { runBinary, runJson, startBinary, startNodeProcess } from '../support/binary.js';
import { tempDir } from '../support/temp.js';

const CHILD = fileURLToPath(new URL('lock-child.js', import.meta.url));
const WITHOUT_LIBRARY = ['--import', new URL('no-kernel-locks.js', import.meta.url).href];
const CONTAINER = ['unshare', ...(process.geteuid?.() ? ['-Ur'] : []), '-pf', '--mount-proc', '--kill-child'];
const hasContainers = spawnSync(CONTAINER[0], [...CONTAINER.slice(1), 'true']).status === 0;
const newPath = () => join(tempDir(), 'file');
const take = (path: string) => acquireLock(path, (holder) => `held by ${holder}`);

async function contender(path: string, wrapper: string[] = [], flags: string[] = []) {
  const [program, ...words] = [...wrapper, process.execPath, ...flags, CHILD, path, 'wallet serve'];
  const child = spawn(program, words);
  onTestFinished(() => void child.kill('SIGKILL'));
  let stderr = '';
  child.stderr.on('data', (text) => (stderr += text));
  const ended = once(child, 'close').then(() => stderr);
  return { child, ended, said: String(await once(child.stdout, 'data')).trim() };
}

test('a lock names its holder, and ends when that is killed', async () => {
  const path = newPath();
  const { child, ended } = await contender(path);
  await expect(take(path)).rejects.toThrow(`held by "coincync wallet serve" (process ${child.pid})`);
  child.kill('SIGKILL');
  await ended;
  await (await take(path)).release();
  expect(existsSync(`${path}.lock`)).toBe(false);
});

test('a second release does not end the next lock', async () => {
  const path = newPath();
  const first = await take(path);
  await first.release();
  const second = await take(path);
  await first.release();
  await expect(take(path)).rejects.toThrow('held by');
  await second.release();
});

test('without kernel locks, process numbers keep a second writer out, and a warning says so', async () => {
  const path = newPath();
  const lock = await take(path);
  expect((await contender(path, [], WITHOUT_LIBRARY)).said).toBe(`held by process ${process.pid}`);
  expect(readdirSync(`${path}.lock`)).toContain('held');
  await lock.release();
  const { child, said, ended } = await contender(path, [], WITHOUT_LIBRARY);
  expect(said).toBe('locked');
  await expect(take(path)).rejects.toThrow(`(process ${child.pid})`);
  child.stdin.end();
  expect(await ended).toContain('Do not use it from two containers at once');
});

describe.runIf(process.platform === 'linux')('beside version 0.1.0', () => {
  const startTime = () => readFileSync('/proc/self/stat', 'utf8').split(') ')[1].split(' ')[19];
  const withTicket = (name: string) => {
    const path = newPath();
    mkdirSync(`${path}.lock`);
    writeFileSync(join(`${path}.lock`, name), '');
    return path;
  };

  test('its ticket keeps us out while its process runs', async () => {
    const path = withTicket(`${process.pid}-${startTime()}-0badcafe`);
    await expect(take(path)).rejects.toThrow(`held by process ${process.pid}`);
    expect(readdirSync(`${path}.lock`)).toHaveLength(1);
  });

  test('the ticket of a killed process is cleared, though its number is in use again', async () => {
    for (const name of [`${process.pid}-1-0badcafe`, `${process.pid}-${startTime()}-k0badcafe`]) {
      const path = withTicket(name);
      await (await take(path)).release();
      expect(existsSync(`${path}.lock`)).toBe(false);
    }
  });

  test('it can read our ticket', async () => {
    const path = newPath();
    const lock = await take(path);
    const tickets = readdirSync(`${path}.lock`).map((name) => /^(\d+)-(\d+)-\w+$/.exec(name)?.slice(1));
    expect(tickets).toContainEqual([`${process.pid}`, startTime()]);
    await lock.release();
  });
});

describe.runIf(hasContainers)('between containers', () => {
  const wrapper = CONTAINER;

  test('one of several that all have number 1 gets the lock', async () => {
    const path = newPath();
    const all = await Promise.all([0, 1, 2].map(() => contender(path, wrapper)));
    const refusal = 'held by "coincync wallet serve" (process 1 of another container or of the host)';
    expect(all.map(({ said }) => said).sort()).toEqual([refusal, refusal, 'locked']);
    await expect(take(path)).rejects.toThrow(refusal);
  }, 30_000);

  test('a running node and a served wallet keep their files, which can still be read', async () => {
    const dataDir = tempDir();
    const place = ['--network', 'regtest', '--data-dir', dataDir];
    const node = await startNodeProcess(dataDir, ['--fixed-difficulty', '1'], { wrapper });
    const binds = ['--rpc-bind', '127.0.0.1:0', '--p2p-bind', '127.0.0.1:0'];
    expect(await runBinary(['node', 'start', ...place, ...binds], { wrapper })).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('in use by "coincync node start" (process 1 of another container'),
    });
    const call = { jsonrpc: '2.0', id: 1, method: 'generate_blocks', params: { count: 1, address: addressOn() } };
    await fetch(node.url, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(call),
    });
    const audit = ['verify-chain', '--level', '1', ...place];
    expect(await runJson(audit, { wrapper })).toMatchObject({
      valid: true,
      last_hash: (await runJson(audit)).last_hash,
    });

    const options = { wrapper, env: { COINCYNC_WALLET_PASSWORD: 'a password of the test' } };
    const wallet = [...place, '--node', node.url];
    await runJson(['wallet', 'create', ...place], options);
    await startBinary(['wallet', 'serve', ...wallet, '--rpc-bind', '127.0.0.1:0'], options).waitFor(/is serving/);
    // Without its note the server cannot be found, as if it had a loopback of its own.
    rmSync(join(dataDir, 'wallets', 'default.wallet.server'));
    expect(await runBinary(['wallet', 'subaddress', 'new', ...wallet], options)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('in use by "coincync wallet serve" (process 1 of another container'),
    });
  }, 120_000);
});
