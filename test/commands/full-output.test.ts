import { readFileSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { runBinary, runJson, startBinary } from '../support/binary.js';
import { tempDir } from '../support/temp.js';

const redirected = (how: string) => ['sh', '-c', `exec "$@" ${how}`, 'sh'];
const genesis = ['node', 'print-genesis-hash'];

describe.runIf(process.platform === 'linux')('output that cannot be written', () => {
  it.each([[genesis], [[...genesis, '--json']], [['--help']], [['--version', '--json']], [['completion', 'bash']]])(
    '%j says so once and exits 1',
    async (args) => {
      const { code, stderr } = await runBinary(args, { wrapper: redirected('>/dev/full') });
      expect(stderr).toMatch(/^Error: Cannot write to standard output: the disk is full\.[^\n]*\n$/);
      expect(code).toBe(1);
    },
  );

  it('is noticed when a part of the result fitted', async () => {
    const file = join(tempDir(), 'result');
    const { code, stderr } = await runBinary(genesis, {
      wrapper: ['prlimit', '--fsize=10', ...redirected(`>${file}`)],
    });
    expect([code, statSync(file).size]).toEqual([1, 10]);
    expect(stderr).toContain('the file is at the limit on its size');
  });

  it('leaves a wrong call its own exit code', async () => {
    const wrapper = redirected('>/dev/full 2>/dev/full');
    expect((await runBinary([...genesis, '--json', '--nonsense'], { wrapper })).code).toBe(2);
  });

  it('is no failure when the reader has left', async () => {
    const { child, ended } = startBinary(genesis);
    child.stdout.destroy();
    expect(await ended).toMatchObject({ code: 0, stderr: '' });
  });

  it('does not stop a node, whose log goes on from a new line once there is room', async () => {
    const [log, limit] = [join(tempDir(), 'log'), 2 ** 40];
    writeFileSync(log, '');
    truncateSync(log, limit - 5);
    const where = ['--network', 'regtest', '--data-dir', tempDir()];
    const node = startBinary(
      ['node', 'start', ...where, '--rpc-bind', '127.0.0.1:0', '--p2p-bind', '127.0.0.1:0', '--json'],
      { wrapper: ['prlimit', `--fsize=${limit}`, ...redirected(`2>>${log}`)] },
    );
    const [, url] = await node.waitFor(/"rpc_url": "(.*)"/);
    expect(await runJson(['node', 'status', ...where, '--node', url])).toMatchObject({ height: 0 });
    expect(statSync(log).size).toBe(limit);
    truncateSync(log, 0);
    expect((await node.stop()).code).toBe(0);
    expect(readFileSync(log, 'utf8')).toMatch(/^\n[^]*Node has stopped\n$/);
  });
});
