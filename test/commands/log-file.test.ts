import { existsSync, mkdirSync, readFileSync, renameSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { startBinary } from '../support/binary.js';
import { eventually } from '../support/eventually.js';
import { tempDir } from '../support/temp.js';
import { runHere } from './support.js';

it.skipIf(process.platform === 'win32')('a log file follows a rotation, and its level a command', async () => {
  const dataDir = tempDir();
  const log = join(dataDir, 'logs', 'node.log');
  const where = ['--network', 'regtest', '--data-dir', dataDir];
  const binds = ['--rpc-bind', '127.0.0.1:0', '--p2p-bind', '127.0.0.1:0', '--threads', '1'];
  const node = startBinary(['node', 'start', ...where, ...binds, '--log-file', log, '--log-format', 'json']);
  const eventsIn = (path: string) =>
    (existsSync(path) ? readFileSync(path, 'utf8').split('\n').slice(0, -1) : []).map((line) => JSON.parse(line).event);
  const logged = (path: string, event: string) => eventually(() => expect(eventsIn(path)).toContain(event));
  await logged(log, 'node.running');
  expect(statSync(log).mode & 0o777).toBe(0o600);

  renameSync(log, `${log}.1`);
  mkdirSync(log);
  node.child.kill('SIGHUP');
  await logged(`${log}.1`, 'log.file_failed');
  renameSync(log, `${log}.directory`);
  node.child.kill('SIGHUP');
  await logged(log, 'log.reopened');

  expect((await runHere(['node', 'log-level', 'error', ...where])).stdout).toBe(
    'The node logs at level error. It was info.\n',
  );
  expect((await runHere(['node', 'log-level', ...where])).stdout).toBe('The node logs at level error.\n');
  expect(await node.stop()).toEqual({ code: 0, stdout: '', stderr: '' });
  expect(eventsIn(log)).toEqual(['log.reopened', 'log.level_changed']);
});
