import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { buildConstantTimeDriver, sanitisedEnvironment } from '../../native/checks/builds.js';
import { nativePaths } from '../../src/crypto/native-backend.js';
import { PACKAGE_ROOT } from '../../src/support/package-files.js';
import { lacks } from './tools.js';

const REPORTED = 9;
const directory = mkdtempSync(join(tmpdir(), 'coincync-native-'));
afterAll(() => rmSync(directory, { recursive: true, force: true }));

const run = (program: string, args: string[], env = process.env) =>
  new Promise<{ status: unknown; stdout: string; stderr: string }>((resolve) =>
    execFile(program, args, { env, cwd: PACKAGE_ROOT }, (error, stdout, stderr) =>
      resolve({ status: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
    ),
  );

describe.skipIf(lacks('valgrind') || lacks('gcc'))('under valgrind, with secrets marked undefined', () => {
  let driver: string;
  beforeAll(async () => void (driver = await buildConstantTimeDriver(directory)));
  const check = (mode: string) => run('valgrind', ['--quiet', `--error-exitcode=${REPORTED}`, driver, mode]);

  test.concurrent.each(nativePaths().filter((path) => path !== 'avx512'))(
    'no branch or address of the %s path depends on one',
    async (path) => {
      expect(await check(path)).toMatchObject({ status: 0, stderr: '' });
    },
  );

  test.concurrent('a planted branch is reported', async () => {
    expect(await check('planted')).toMatchObject({ status: REPORTED, stderr: expect.stringContaining('Conditional') });
  });
});

describe.skipIf(lacks('gcc'))('under ASan and UBSan', () => {
  const exercise = async (sources?: string[]) =>
    run(process.execPath, ['test/native/exercise.js'], await sanitisedEnvironment(directory, sources));

  test.concurrent('the addon signs, proves, verifies and refuses bad arguments without a report', async () => {
    expect(await exercise()).toEqual({ status: 0, stdout: 'done\n', stderr: '' });
  });

  test.concurrent('a planted overflow is reported', async () => {
    expect(await exercise(['checks/planted_overflow.c'])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('heap-buffer-overflow'),
    });
  });
});
