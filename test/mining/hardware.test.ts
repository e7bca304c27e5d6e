import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { nodesWithRoom, poolFolder, reservedRoom } from '../../src/mining/hardware/page-pools.js';
import { Pin } from '../../src/mining/hardware/pin.js';
import { nodesInUse, planThreads } from '../../src/mining/hardware/thread-plan.js';
import { readTopology } from '../../src/mining/hardware/topology.js';
import { checkReservedPages } from '../../src/ops/doctor/reserved-pages.js';
import { DATASET_BYTES } from '../../src/randomx/engine.js';
import { pageKindOf } from '../../src/randomx/page-kinds.js';
import { tempDir } from '../support/temp.js';

const [MIB, GIB] = [2 ** 20, 2 ** 30];

function tree(...parts: Record<string, string | number>[]) {
  const root = tempDir();
  for (const [name, text] of Object.entries(Object.assign({}, ...parts))) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), `${text}\n`);
  }
  return root;
}

/** The files of a machine whose siblings are numbered after all its cores, as on AMD's. Sizes are in KiB. */
function machine({ nodes = 1, caches = 1, cores, smt = 2, level2 = 512, level3, allowed = '0-255' }) {
  const allCores = caches * cores;
  const cpusOf = (first: number, count: number) =>
    Array.from({ length: smt }, (_, i) => `${first + i * allCores}-${first + i * allCores + count - 1}`).join();
  const files = {
    'proc/self/status': `Cpus_allowed:\tff\nCpus_allowed_list:\t${allowed}\nMems_allowed_list:\t0`,
    'sys/devices/system/cpu/online': `0-${allCores * smt - 1}`,
  };
  for (let node = 0; node < nodes; node++) {
    files[`sys/devices/system/node/node${node}/cpulist`] = cpusOf((node * allCores) / nodes, allCores / nodes);
  }
  for (let cpu = 0; cpu < allCores * smt; cpu++) {
    const [folder, core] = [`sys/devices/system/cpu/cpu${cpu}`, cpu % allCores];
    files[`${folder}/topology/thread_siblings_list`] = cpusOf(core, 1);
    const levels = [
      [2, level2, cpusOf(core, 1)],
      ...(level3 ? [[3, level3, cpusOf(core - (core % cores), cores)]] : []),
    ];
    for (const [level, size, sharers] of levels) {
      const cache = { level, type: 'Unified', size: `${size}K`, shared_cpu_list: sharers };
      for (const [name, text] of Object.entries(cache)) files[`${folder}/cache/index${level}/${name}`] = text;
    }
  }
  return files;
}

function pool(size, total: number, free = total, node?: number) {
  return { [`${poolFolder(size, node)}/nr_hugepages`]: total, [`${poolFolder(size, node)}/free_hugepages`]: free };
}

const planOf = (...parts) => planThreads(readTopology(tree(...parts)));
const orderOf = (...parts) => planOf(...parts).seats.map(({ cpu }) => cpu);
const SMALL = machine({ cores: 4, level3: 8192 });
const TWO_NODES = machine({ nodes: 2, caches: 4, cores: 1, level3: 4096 });

describe('the plan for threads', () => {
  it.each([
    ['ample cache', { cores: 4, level3: 32768 }, 8],
    ['a cache for half of them', { cores: 4, level3: 8192 }, 4],
    ['two caches, neither of which lends to the other', { caches: 2, cores: 2, level3: 5120 }, 4],
    ['large second-level caches', { cores: 4, level2: 1024, level3: 5632 }, 4],
    ['a tiny cache', { cores: 4, smt: 1, level3: 2048 }, 4],
    ['no third level', { cores: 4, smt: 1, level3: 0 }, 4],
    ['an affinity mask', { caches: 2, cores: 2, level3: 4096, allowed: '0-1,4' }, 2],
  ])('counts them for %s', (_, shape, threads) => {
    expect(planOf(machine(shape)).cachedThreads).toBe(threads);
  });

  it('fills whole cores before their siblings, in turns over nodes and caches', () => {
    expect(orderOf(machine({ caches: 2, cores: 2, level3: 8192 }))).toEqual([0, 2, 1, 3, 4, 6, 5, 7]);
    expect(orderOf(TWO_NODES)).toEqual([0, 2, 1, 3, 4, 6, 5, 7]);
    expect(orderOf(machine({ cores: 4, level3: 8192, allowed: '0,3-5' }))).toEqual([0, 3, 5, 4]);
  });

  it('takes fast cores first, and a sibling with cache before a core without', () => {
    const capacities = [446, 446, 1024, 1024].map((n, cpu) => ({
      [`sys/devices/system/cpu/cpu${cpu}/cpu_capacity`]: n,
    }));
    expect(orderOf(machine({ cores: 4, smt: 1, level3: 4096 }), ...capacities)).toEqual([2, 3, 0, 1]);
    const stacked = { 'sys/devices/system/cpu/cpu0/cache/index3/size': '98304K' };
    expect(orderOf(machine({ caches: 2, cores: 3, level3: 4096 }), stacked).slice(0, 9)).toEqual([
      0, 3, 1, 4, 2, 6, 7, 8, 5,
    ]);
  });

  it.each([
    {
      'proc/self/cgroup': '0::/a/b',
      'sys/fs/cgroup/a/cpu.max': '150000 100000',
      'sys/fs/cgroup/a/b/cpu.max': 'max 100000',
    },
    {
      'proc/self/cgroup': '3:cpu,cpuacct:/x',
      'sys/fs/cgroup/cpu/cpu.cfs_quota_us': 2000,
      'sys/fs/cgroup/cpu/cpu.cfs_period_us': 1000,
    },
  ])("keeps to a container's share of time, and then pins nothing (%#)", (limit) => {
    expect(planOf(SMALL, limit)).toEqual({ mostThreads: 2, cachedThreads: 2, seats: [] });
  });

  it('still mines where the system tells nothing', () => {
    const { mostThreads, cachedThreads, seats } = planOf({ 'sys/fs/cgroup/cpu/cpu.cfs_quota_us': -1 });
    expect([cachedThreads, seats]).toEqual([mostThreads, []]);
    expect(mostThreads).toBeGreaterThan(0);
  });

  it('names the nodes in use only where there are several', () => {
    const { seats } = planOf(TWO_NODES);
    expect([nodesInUse(seats, 1), nodesInUse(seats, 2), nodesInUse(planOf(SMALL).seats, 8)]).toEqual([[0], [0, 1], []]);
    expect(seats[1]).toEqual({ cpu: 2, node: 1, nearby: [2, 3, 6, 7] });
  });
});

it('lets go of a processor that another program wants, and comes back ever more rarely', () => {
  let [now, ran] = [0, 0];
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => now);
  onTestFinished(() => clock.mockRestore());
  const moves: string[] = [];
  const pinThread = (cpus) => moves.push(`${now}: ${cpus}`) > 0;
  const pin = new Pin({ cpu: 1, node: 0, nearby: [0, 1] }, { pinThread, threadMilliseconds: () => ran });
  const workUntil = (end: number, share: number) => {
    while (now < end) pin.during(() => ([now, ran] = [now + 50, ran + 50 * share]));
  };
  workUntil(1000, 0.95);
  workUntil(47_000, 0.5);
  workUntil(200_000, 1);
  expect(moves).toEqual(['0: 1', '1500: 0,1', '16500: 1', '17000: 0,1', '47000: 1']);
});

describe('reserved pages', () => {
  it.each([
    [{}, 0],
    [pool('2MB', 1040), 2080],
    [pool('2MB', 2000, 600), 1056],
    [{ ...pool('2MB', 1040), [`${poolFolder('2MB')}/resv_hugepages`]: 1030 }, 0],
    [pool('1GB', 3), 2048],
    [{ ...pool('1GB', 1), ...pool('2MB', 528) }, 2080],
    [{ ...pool('2MB', 1040), 'sys/fs/cgroup/hugetlb.2MB.max': 64 * MIB }, 32],
  ])('hold as much of a dataset as they can (%#)', (files, mebibytes) => {
    expect(reservedRoom(tree(files), DATASET_BYTES)).toBe(mebibytes * MIB);
  });

  it('give each node a copy only when it and the machine have room', () => {
    const free = (node: number, kibibytes: number) => ({
      [`sys/devices/system/node/node${node}/meminfo`]: `Node ${node} MemFree:  1000 kB\nNode ${node} Inactive(file):  ${kibibytes} kB`,
    });
    const root = tree(free(0, 4e6), free(1, 4e6), free(2, 0), free(3, 0), pool('2MB', 1040, 1040, 3));
    expect(nodesWithRoom(root, [0, 1, 2, 3], 5 * GIB)).toEqual([0, 1, 3]);
    expect(nodesWithRoom(root, [0, 1], 4 * GIB)).toEqual([]);
    expect(nodesWithRoom(root, [0, 2], 8 * GIB)).toEqual([]);
  });

  it('are named by what most of the memory is on', () => {
    const kind = (reserved1G: number, reserved2M: number, transparent: number, copies = 1) =>
      pageKindOf({ copies, reserved1G, reserved2M, transparent }, 100);
    const kinds = [kind(98, 0, 2), kind(49, 51, 0), kind(98, 2, 100, 2), kind(0, 0, 95), kind(0, 0, 50)];
    expect(kinds).toEqual(['reserved-1g', 'reserved-2m', 'mixed', 'transparent', 'small']);
  });

  it('are counted out by the doctor, whose commands are enough', () => {
    const check = (gibibytes: number, ...parts) => checkReservedPages(tree(...parts), gibibytes * GIB);
    const file = (size) => `/${poolFolder(size)}/nr_hugepages`;
    expect(check(8, SMALL, pool('2MB', 0))).toMatchObject({
      status: 'warning',
      fix: `echo 1200 | sudo tee ${file('2MB')}`,
    });
    expect(check(32, SMALL, pool('2MB', 0), pool('1GB', 0)).fix).toMatch(/^echo 2240 .*echo 4 .*1048576kB.*echo 192 /);
    expect(check(8, SMALL, pool('2MB', 1200)).status).toBe('ok');
    expect(check(8, SMALL, pool('2MB', 1199)).status).toBe('warning');
    expect(check(8, SMALL, pool('2MB', 176), pool('1GB', 2)).status).toBe('ok');
    expect(check(8, SMALL, pool('2MB', 1200), { 'sys/fs/cgroup/hugetlb.2MB.max': 0 }).fix).toContain('hugetlb limit');
    expect(check(3, SMALL, pool('2MB', 0)).message).toContain('too little memory');
    expect(check(8, TWO_NODES, pool('2MB', 2400), pool('2MB', 2400, 2400, 0)).fix).toMatch(/^echo 1200 .*node0.*node1/);
    expect(check(8, SMALL).status).toBe('unknown');
  });
});
