import { describe, expect, it } from 'vitest';
import { blockMoney, burnRate, emissionPhase, emittedUpTo, rewardAt } from '../../src/consensus/emission.js';
import { jsonVectors } from '../support/vectors.js';

const vectors = jsonVectors('primitives.json');
const YEAR = 262_800;
const CAP = 250_000_000n * 10n ** 12n;
const ANCHORS = [0, 1, 5, 10, 13, 20].map((year, i) => [year * YEAR, [143n, 143n, 86n, 28n, 7n, 1n][i] * 10n ** 12n]);

/** Section 7 as it is written, block by block: the oracle for the closed form. */
function curve(height: number) {
  const next = ANCHORS.findIndex(([at]) => at > height);
  const [[h0, r0], [h1, r1]] = [ANCHORS[next - 1], ANCHORS[next]] as [number, bigint][];
  return r0 - ((r0 - r1) * BigInt(height - h0)) / BigInt(h1 - h0);
}

describe('emission', () => {
  it.each(vectors.emission)('matches the vector at height $height', ({ height, reward, emitted }) => {
    expect([rewardAt(height), emittedUpTo(height)]).toEqual([BigInt(reward), BigInt(emitted)]);
  });

  it('is the running sum of the curve, and meets the cap at height 3,967,473', () => {
    let [emitted, height] = [0n, 0];
    while (emitted < CAP) {
      const reward = curve(++height);
      emitted = emitted + reward < CAP ? emitted + reward : CAP;
      const isNearAnchor = (height + 2) % YEAR < 5;
      if (height % 9973 === 0 || isNearAnchor) expect(emittedUpTo(height)).toBe(emitted);
    }
    expect(height).toBe(3_967_473);
    expect(emittedUpTo(height - 1)).toBeLessThan(CAP);
    expect([emittedUpTo(height), rewardAt(height + 1)]).toEqual([CAP, 0n]);
  });

  it('names its phases', () => {
    const years = [0, 1, 5, 10, 13, 20];
    expect(years.map((year) => emissionPhase(year * YEAR))).toEqual([
      'Launch',
      'Growth',
      'Maturity',
      'Decline',
      'Decline',
      'Tail',
    ]);
  });
});

describe('the fee burn', () => {
  it.each(vectors.burn_rate)('matches the vector at height $height', ({ height, block_size, basis_points }) => {
    expect(burnRate(height, block_size)).toBe(BigInt(basis_points));
  });

  it('rounds down, in favour of the miner', () => {
    expect(blockMoney(YEAR, 400, 39n)).toMatchObject({ burned: 1n, payout: rewardAt(YEAR) + 38n });
  });
});
