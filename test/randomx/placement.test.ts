import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect, it, onTestFinished } from 'vitest';
import { planThreads } from '../../src/mining/hardware/thread-plan.js';
import { readTopology } from '../../src/mining/hardware/topology.js';
import { HashThreads } from '../../src/mining/miner/hash-threads.js';
import { buildCache } from '../../src/randomx/memory.js';
import { countPages, pinThread, place } from '../../src/randomx/placement.js';
import { engine } from '../../src/randomx/select-engine.js';
import { Vm } from '../../src/randomx/vm.js';
import { toHex, utf8 } from '../../src/support/bytes.js';
import { silentLogger } from '../../src/support/logger.js';
import { secureRandom } from '../../src/support/random.js';

describe.runIf(process.platform === 'linux' && engine().isNative)('placement', () => {
  it('hashes alike on whatever pages there are, and copies a dataset only before it is filled', async () => {
    const cache = await buildCache(utf8('test key 000'), { wantsReservedPages: true });
    const [copied, begun] = [engine().allocateDataset(cache), engine().allocateDataset(cache)];
    const vm = new Vm(cache);
    onTestFinished(() => (vm.close(), [cache, copied, begun].forEach(engine().release)));
    place(cache, []);
    expect(toHex(vm.hash(utf8('This is a test')))).toBe(
      '639183aae1bf4c9a35884cb46b09cad9175f04efd7684e7262a0ac1c2f0b4e3f',
    );

    expect(() => place(cache, [0])).toThrow('only a dataset');
    expect(() => place(copied, [1024])).toThrow('no such NUMA node');
    expect(() => place(copied, Array(17).fill(0))).toThrow('at most 16 nodes');
    place(copied, [0, 1023]);
    place(copied, [0, 1, 2]);
    for (const dataset of [copied, begun]) engine().fillSlice(dataset, 1039, cache);
    place(begun, [0, 1]);
    expect([copied, begun].map((dataset) => countPages(dataset).copies)).toEqual([2, 1]);
  });

  it('pins a hashing thread and no other, and survives a processor that is not there', async () => {
    const seats = planThreads({ ...readTopology(), quota: Infinity }).seats.slice(-1);
    const maskOf = (task: string) =>
      /Cpus_allowed_list:\s*(.*)/.exec(readFileSync(`/proc/${task}/status`, 'utf8'))?.[1];
    const before = maskOf('thread-self');
    const threads = new HashThreads({
      count: 1,
      seats,
      random: secureRandom,
      logger: silentLogger,
      onFailure: () => undefined,
    });
    onTestFinished(() => threads.close());
    threads.assign(undefined, undefined);
    await threads.settled();
    expect(readdirSync('/proc/self/task').map((id) => maskOf(`self/task/${id}`))).toContain(String(seats[0].cpu));
    expect(pinThread([8191])).toBe(false);
    expect(maskOf('thread-self')).toBe(before);
  });
});
