import { afterEach, describe, expect, it, vi } from 'vitest';
import { LaneTuner } from '../../src/randomx/lane-tuner.js';
import { forcedLanes, maxVectorBits } from '../../src/randomx/switches.js';

function runBatches(tuner: LaneTuner, batches: number, fastest: number) {
  for (let batch = 0; batch < batches; batch++) {
    const interruption = batch % 11 === 0 ? 1000 : 0;
    tuner.record(8, (tuner.lanes === fastest ? 30 : 40) + interruption);
  }
}

describe('LaneTuner', () => {
  it.each([1, 2, 4, 8])('settles on %i lanes where that is fastest, despite interruptions', (fastest) => {
    const tuner = new LaneTuner();
    runBatches(tuner, 40, fastest);
    for (let check = 0; check < 8; check++) {
      expect(tuner.lanes).toBe(fastest);
      runBatches(tuner, 1, fastest);
    }
  });

  it('follows a change in the machine', () => {
    const tuner = new LaneTuner();
    runBatches(tuner, 40, 8);
    runBatches(tuner, 4000, 2);
    expect(tuner.lanes).toBe(2);
  });
});

describe('the switches', () => {
  afterEach(() => vi.unstubAllEnvs());

  it.each([
    ['COINCYNC_RANDOMX_LANES', forcedLanes, 3],
    ['COINCYNC_RANDOMX_BITS', maxVectorBits, 256],
  ])('reads %s and refuses other values', (name, read, value) => {
    vi.stubEnv(name, '');
    expect(read()).toBeUndefined();
    vi.stubEnv(name, ` ${value} `);
    expect(read()).toBe(value);
    for (const wrong of ['0', '9', 'many']) {
      vi.stubEnv(name, wrong);
      expect(read).toThrow(`${name} must be one of`);
    }
  });
});
