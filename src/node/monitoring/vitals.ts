// What a node uses of its machine, and counts of what has gone wrong since it started.
import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import type { NodeResult } from '../../api/node-methods.js';
import type { Chain } from '../../chain/chain.js';
import { freeDiskBytes } from '../../support/disk.js';

const DISK_SAMPLE_MS = 10_000;

async function databaseBytes(directory: string): Promise<number> {
  const names = (await readdir(directory)).filter((name) => name.endsWith('.mdb'));
  const files = await Promise.all(names.map((name) => stat(join(directory, name))));
  return files.reduce((sum, { size }) => sum + size, 0);
}

export class Vitals {
  readonly calls = { local: new Map<string, number>(), public: new Map<string, number>() };
  private readonly startedAt = performance.now();
  private readonly counts = { reorgs: 0, deepest_reorg: 0, rejected_blocks: 0 };
  private freeDisk: number | null = null;
  private nextSampleAt = 0;

  constructor(
    chain: Chain,
    private readonly directory: string,
  ) {
    chain.onTipChange.add(({ previous, fork }) => {
      const depth = previous.header.height - fork.header.height;
      if (depth > 0) this.counts.reorgs++;
      this.counts.deepest_reorg = Math.max(this.counts.deepest_reorg, depth);
      this.recentFreeDisk();
    });
    chain.onRefusal.add(() => this.counts.rejected_blocks++);
    this.recentFreeDisk();
  }

  noteCall(method: string, isPublic = false): void {
    const calls = this.calls[isPublic ? 'public' : 'local'];
    calls.set(method, (calls.get(method) ?? 0) + 1);
  }

  /** Never waits for the disk: gives the last sample, and asks for another if that is old. */
  recentFreeDisk(): number | null {
    if (performance.now() >= this.nextSampleAt) {
      this.nextSampleAt = Infinity;
      void this.sampleDisk();
    }
    return this.freeDisk;
  }

  async read(): Promise<NodeResult<'get_node_stats'>> {
    const { user, system } = process.cpuUsage();
    return {
      cpu_secs: (user + system) / 1e6,
      uptime_secs: Math.floor((performance.now() - this.startedAt) / 1000),
      memory_bytes: process.memoryUsage.rss(),
      database_bytes: await databaseBytes(this.directory).catch(() => null),
      disk_free_bytes: await this.sampleDisk(),
      ...this.counts,
    };
  }

  private async sampleDisk(): Promise<number | null> {
    this.freeDisk = await freeDiskBytes(this.directory);
    this.nextSampleAt = performance.now() + DISK_SAMPLE_MS;
    return this.freeDisk;
  }
}
