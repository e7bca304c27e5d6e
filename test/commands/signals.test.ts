import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { runJson, startBinary, startNodeProcess } from '../support/binary.js';
import { eventually } from '../support/eventually.js';
import { tempDir } from '../support/temp.js';
import { binaryOnTerminal } from '../support/terminal.js';

const nodeStart = () => [
  ...['node', 'start', '--network', 'regtest', '--data-dir', tempDir()],
  ...['--rpc-bind', '127.0.0.1:0', '--p2p-bind', '127.0.0.1:0'],
];

describe.runIf(process.platform === 'linux')('signals', () => {
  it('a node with no terminal outlives SIGHUP, and says that SIGTERM stopped it', async () => {
    const node = await startNodeProcess(tempDir());
    node.child.kill('SIGHUP');
    await node.waitFor(/Ignoring SIGHUP/);
    expect(await runJson(['node', 'status', '--network', 'regtest', '--node', node.url])).toMatchObject({ height: 0 });
    expect(await node.stop()).toMatchObject({ code: 0, stderr: expect.stringContaining('Stopping on SIGTERM') });
  });

  it("the reason is in the log's format", async () => {
    const node = startBinary([...nodeStart(), '--json', '--log-format', 'json']);
    await node.waitFor(/rpc_url/);
    const lines = (await node.stop('SIGINT')).stderr.trim().split('\n');
    expect(lines.map((line) => JSON.parse(line))).toContainEqual(
      expect.objectContaining({ level: 'info', msg: 'Stopping on SIGINT (Ctrl-C)' }),
    );
  });

  it('a clean stop is no error, so --log-level error says nothing of it', async () => {
    const node = startBinary([...nodeStart(), '--json', '--log-level', 'error']);
    await node.waitFor(/rpc_url/);
    expect(await node.stop()).toMatchObject({ code: 0, stderr: '' });
  });

  it('a terminal on standard input alone, as some nohups leave it, does not count', async () => {
    const log = join(tempDir(), 'log');
    const logged = (text: string) => eventually(() => expect(readFileSync(log, 'utf8')).toContain(text));
    const terminal = binaryOnTerminal(nodeStart(), {}, `>${log} 2>&1`);
    await logged('Node is running');
    terminal.signal('SIGHUP');
    await logged('Ignoring SIGHUP');
    terminal.signal('SIGTERM');
    expect((await terminal.ended).code).toBe(0);
  });

  it('a node whose terminal closes stops cleanly, and says why', async () => {
    const log = join(tempDir(), 'log');
    const terminal = binaryOnTerminal([...nodeStart(), '--json'], {}, `2>${log}`);
    await terminal.waitFor('rpc_url');
    terminal.hangUp();
    await eventually(() => expect(readFileSync(log, 'utf8')).toMatch(/Stopping on SIGHUP[^]*Node has stopped\n$/));
  });
});
