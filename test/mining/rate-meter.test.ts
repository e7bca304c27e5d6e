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

it('gives a longer rate once its window has passed, whatever the short one forgets', () => {
  const meter = new RateMeter();
  const rates = () => [meter.rateOver(60), meter.rateOver(900)];
  for (let second = 0; second < 60; second++) meter.record(1000 * second, [10 * second, 20 * second]);
  expect(rates()).toEqual([undefined, undefined]);
  meter.record(60_000, [600, 1200]);
  meter.forgetPast();
  expect(rates()).toEqual([30, undefined]);
  for (let second = 61; second <= 1800; second++)
    meter.record(1000 * second, [10 * second, 20 * Math.min(second, 1350)]);
  expect(rates()).toEqual([10, 20]);
});
