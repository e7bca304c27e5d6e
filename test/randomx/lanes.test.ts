import { afterEach, describe, expect, it, vi } from 'vitest';
import { LANE_PLANS, LaneTuner } from '../../src/randomx/lane-tuner.js';
import { forcedLanes, maxVectorBits } from '../../src/randomx/switches.js';

const evenPace: (batch: number) => number = () => 1;

function runBatches(tuner: LaneTuner, batches: number, fastest, { lead = 0.75, pace = evenPace } = {}) {
  const used = [];
  for (let batch = 0; batch < batches; batch++) {
    const interruption = batch % 11 === 0 ? 1000 : 0;
    used.push(tuner.plan);
    tuner.record(16, 60 * (tuner.plan === fastest ? lead : 1) * pace(batch) + interruption);
  }
  return used;
}

describe('LaneTuner', () => {
  it.each(LANE_PLANS)('soon settles on %o where that is much the fastest, despite interruptions', (fastest) => {
    const used = runBatches(new LaneTuner(), 50, fastest);
    expect(new Set(used.slice(0, LANE_PLANS.length))).toEqual(new Set(LANE_PLANS));
    expect(new Set(used.slice(5 * LANE_PLANS.length))).toEqual(new Set([fastest]));
  });

  it.each(LANE_PLANS)('finds a small lead of %o on a machine whose speed drifts', (fastest) => {
    const pace = (batch: number) => 1 + ((Math.floor(batch / 20) * 7) % 5) / 4;
    const used = runBatches(new LaneTuner(), 120, fastest, { lead: 0.95, pace });
    expect(new Set(used.slice(100))).toEqual(new Set([fastest]));
  });

  it('follows a change in the machine', () => {
    const tuner = new LaneTuner();
    runBatches(tuner, 40, LANE_PLANS[5]);
    runBatches(tuner, 4000, LANE_PLANS[1]);
    expect(tuner.plan).toBe(LANE_PLANS[1]);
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
