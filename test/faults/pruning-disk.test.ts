import { cpSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { startNodeProcess } from '../support/binary.js';
import { archiveDataDir } from '../support/pruned-chain.js';
import { scaled } from '../support/scale.js';
import { canMount, smallDisk } from './disk-support.js';

it.runIf(canMount && scaled(false, true))(
  'a node with no room for the copy runs pruned, and keeps its file',
  async () => {
    const disk = await smallDisk();
    cpSync(await archiveDataDir(), disk.outside, { recursive: true });
    const directory = join(disk.outside, 'regtest');
    const { ino } = statSync(join(directory, 'chain.mdb'));
    disk.fill(2 ** 20);
    const node = await startNodeProcess(disk.directory, ['--prune', '--no-peers'], { wrapper: disk.wrapper() });
    await node.stop();
    expect(node.output.stderr).toMatch(/is pruned, but its file could not be made smaller\. Its copy needs/);
    expect(statSync(join(directory, 'chain.mdb')).ino).toBe(ino);
    expect(readdirSync(directory).filter((name) => name.includes('compacting'))).toEqual([]);
  },
);
