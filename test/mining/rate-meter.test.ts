import { expect, it } from 'vitest';
import { RateMeter } from '../../src/mining/miner/rate-meter.js';

it('gives each thread its rate over the last ten seconds', () => {
  const meter = new RateMeter();
  expect(meter.rates()).toEqual([]);
  meter.record(0, [0, 0]);
  expect(meter.rates()).toEqual([0, 0]);
  for (let second = 1; second <= 30; second++) meter.record(1000 * second, [30 * second, 200 * Math.min(second, 25)]);
  expect(meter.rates()).toEqual([30, 100]);
});
