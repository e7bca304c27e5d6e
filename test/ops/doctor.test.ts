import { chmodSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { checkClock } from '../../src/ops/doctor/clock.js';
import { checkHugePages } from '../../src/ops/doctor/engines.js';
import type { Finding } from '../../src/ops/doctor/finding.js';
import { checkPermissions } from '../../src/ops/doctor/permissions.js';
import { checkPorts } from '../../src/ops/doctor/ports.js';
import { checkMemory, judgeDisk } from '../../src/ops/doctor/resources.js';
import { runBinary } from '../support/binary.js';
import { tempDir } from '../support/temp.js';
import { startTestNode } from '../support/test-node.js';

function tree(files: Record<string, string>) {
  const root = tempDir();
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true, mode: 0o700 });
    writeFileSync(join(root, name), text, { mode: 0o600 });
  }
  return root;
}
const statuses = (findings: Finding[]) => findings.map(({ status }) => status);

it('finds listening ports beyond loopback, in both tables', async () => {
  const row = (local: string, state = '0A') => `   0: ${local} 00000000:0000 ${state} 00000000:00000000\n`;
  const quiet = {
    'proc/net/tcp': row('0100007F:6DB1') + row('00000000:6DB0') + row('0501A8C0:6DB1', '01'),
    'proc/net/tcp6': row('00000000000000000000000001000000:6DB2') + row('0000000000000000FFFF00000100007F:0D05'),
  };
  expect(statuses(await checkPorts(tree(quiet)))).toEqual(['ok']);
  const open = tree({ 'proc/net/tcp': row('7F00000A:1388'), 'proc/net/tcp6': row(`${'0'.repeat(32)}:6DB2`) });
  expect(await checkPorts(open)).toMatchObject([
    { status: 'problem', message: expect.stringContaining('28082 (testnet wallet)') },
    { status: 'warning', message: expect.stringContaining('5000') },
  ]);
  expect((await checkPorts(open, { port: 5000, hasKey: true }))[0].message).toContain('5000 (JSON-RPC');
  expect(statuses(await checkPorts(tempDir()))).toEqual(['unknown']);
});

it('finds each secret that others may read', async () => {
  const secrets = ['wallets/my own.wallet', 'wallets/testnet.token', 'testnet/node_key'];
  const root = tree(Object.fromEntries(secrets.map((name) => [name, ''])));
  expect(statuses(await checkPermissions(root, 'linux'))).toEqual(['ok']);
  for (const name of secrets) chmodSync(join(root, name), 0o640);
  chmodSync(root, 0o755);
  const findings = await checkPermissions(root, 'darwin');
  expect(statuses(findings)).toEqual(['warning', 'problem', 'problem', 'problem']);
  expect(findings[1].fix).toBe(`chmod 600 '${root}/wallets/my own.wallet'`);
  expect(statuses(await checkPermissions(root, 'win32'))).toEqual(['unknown']);
  expect(statuses(await checkPermissions(join(root, 'none'), 'linux'))).toEqual(['unknown']);
});

it('judges the clock by the median of outbound peers', () => {
  const liars = Array(9).fill({ direction: 'inbound', clock_offset_secs: 9000 });
  const clock = (...offsets: (number | null)[]) =>
    checkClock([...liars, ...offsets.map((clock_offset_secs) => ({ direction: 'outbound', clock_offset_secs }))]);
  const findings = [clock(null), clock(1, 9000, -2), clock(400), clock(400, 410, 0)];
  expect(statuses(findings)).toEqual(['unknown', 'ok', 'warning', 'problem']);
  expect([clock(60).message, clock(-60).message]).toEqual([
    expect.stringMatching(/behind/),
    expect.stringMatching(/ahead/),
  ]);
});

it('judges memory, disk and huge pages', async () => {
  const sizes = [2 ** 27, 2 ** 30, 2 ** 33];
  expect(statuses(sizes.map((free) => checkMemory(free, false)))).toEqual(['problem', 'warning', 'ok']);
  expect(checkMemory(2 ** 30, true).fix).toContain('Raise the limit');
  expect(statuses([...sizes, null].map((free) => judgeDisk(free, '/')))).toEqual([
    'problem',
    'warning',
    'ok',
    'unknown',
  ]);
  const off = tree({ 'sys/kernel/mm/transparent_hugepage/enabled': 'always madvise [never]\n' });
  expect((await checkHugePages(off, false)).fix).toContain('echo madvise');
  expect((await checkHugePages(tempDir(), false)).status).toBe('unknown');
});

it('exits 1 on a problem, gives a fix for each finding, and changes nothing', async () => {
  const node = await startTestNode();
  const root = tree({ 'wallets/a.wallet': '' });
  chmodSync(join(root, 'wallets/a.wallet'), 0o644);
  const args = ['ops', 'doctor', '--json', '--network', 'regtest', '--node', node.url, '--data-dir', root];
  const { code, stdout } = await runBinary(args, { env: { COINCYNC_GROUP: 'noble' } }).finally(() => node.stop());
  const findings: Finding[] = JSON.parse(stdout).findings;
  expect([code, readdirSync(root)]).toEqual([1, ['wallets']]);
  expect(Object.fromEntries(findings.map(({ check, status }) => [check, status]))).toMatchObject({
    randomx: 'ok',
    group: 'warning',
    permissions: 'problem',
    node: 'ok',
    clock: 'unknown',
  });
  for (const { status, fix } of findings) expect(fix === null).toBe(status === 'ok');
});
