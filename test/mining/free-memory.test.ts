import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { roomInContainer } from '../../src/support/free-memory.js';
import { tempDir } from '../support/temp.js';

function roomWith(files: Record<string, string>) {
  const root = tempDir();
  for (const [name, text] of Object.entries(files)) {
    const path = join(root, name === 'cgroup' ? 'proc/self' : 'sys/fs/cgroup', name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, `${text}\n`);
  }
  return roomInContainer(root);
}

describe('the room in a container', () => {
  it('is endless without control groups or without a limit', () => {
    expect(roomWith({})).toBe(Infinity);
    expect(roomWith({ cgroup: '0::/', 'memory.max': 'max', 'memory.current': '5' })).toBe(Infinity);
  });

  it('counts cached files as free, and shared memory as used', () => {
    const stat = 'anon 200\nfile 700\nshmem 100\ninactive_file 400\nactive_file 200';
    expect(roomWith({ cgroup: '0::/', 'memory.max': '1000', 'memory.current': '900', 'memory.stat': stat })).toBe(700);
  });

  it('is that of the tightest group above, soft limits included', () => {
    const room = roomWith({
      cgroup: '0::/slice/miner',
      'slice/memory.max': 'max',
      'slice/memory.high': '1000',
      'slice/memory.current': '800',
      'slice/miner/memory.max': '900',
      'slice/miner/memory.current': '100',
    });
    expect(room).toBe(200);
  });

  it("is read from version 1, whose container sees its own group at the mount's root", () => {
    const room = roomWith({
      cgroup: '5:cpu,cpuacct:/docker/abc\n4:memory:/docker/abc\n0::/',
      'memory/memory.limit_in_bytes': '1000',
      'memory/memory.usage_in_bytes': '600',
      'memory/memory.stat': 'inactive_file 1\ntotal_inactive_file 50',
    });
    expect(room).toBe(450);
  });
});
