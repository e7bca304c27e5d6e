import { expect, it, onTestFinished, vi } from 'vitest';
import { buildCache } from '../../src/randomx/memory.js';
import { engine } from '../../src/randomx/select-engine.js';
import { Vm } from '../../src/randomx/vm.js';

it('gives up a cache that is being built when its signal aborts, and frees it', async () => {
  const allocate = vi.spyOn(engine(), 'allocateCache');
  onTestFinished(() => allocate.mockRestore());
  const abort = new AbortController();
  const building = buildCache(Uint8Array.of(1), { signal: abort.signal });
  abort.abort(new Error('enough'));
  await expect(building).rejects.toThrow('enough');
  expect(() => new Vm(allocate.mock.results[0].value)).toThrow('has been released');
});
