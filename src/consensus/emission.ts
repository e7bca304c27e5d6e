// New coins and burned fees: docs/protocol.md, section 7.
import { BLOCKS_PER_YEAR, COIN, MAX_BLOCK_BYTES, MAX_SUPPLY } from '../protocol/constants.js';

const ANCHORS = (
  [
    [0, 143n, 'Launch'],
    [1, 143n, 'Growth'],
    [5, 86n, 'Maturity'],
    [10, 28n, 'Decline'],
    [13, 7n, 'Decline'],
    [20, 1n, 'Tail'],
  ] as const
).map(([year, coins, phase]) => ({ height: year * BLOCKS_PER_YEAR, reward: coins * COIN, phase }));

const BASIS_POINTS = 10_000n;
const FULL_BLOCK_BURN_RATE = 3000n;

/** Σ ⌊(slope·i + offset) / divisor⌋ for i below `count`, by Euclid's reduction. */
function sumOfFloors(count: bigint, slope: bigint, offset: bigint, divisor: bigint): bigint {
  const whole = ((count * (count - 1n)) / 2n) * (slope / divisor) + count * (offset / divisor);
  const top = (slope % divisor) * count + (offset % divisor);
  return top < divisor ? whole : whole + sumOfFloors(top / divisor, divisor, top % divisor, slope % divisor);
}

/** Σ reward up to `height`, in closed form, so that no stored total has to be trusted. */
export function emittedUpTo(height: number): bigint {
  // Genesis is on the curve and pays nothing.
  let total = -ANCHORS[0].reward;
  for (const [i, from] of ANCHORS.entries()) {
    if (from.height > height) break;
    const to = ANCHORS.at(i + 1) ?? { height: height + 1, reward: from.reward };
    const blocks = BigInt(Math.min(to.height, height + 1) - from.height);
    total += blocks * from.reward - sumOfFloors(blocks, from.reward - to.reward, 0n, BigInt(to.height - from.height));
  }
  return total < MAX_SUPPLY ? total : MAX_SUPPLY;
}

export function rewardAt(height: number): bigint {
  return height === 0 ? 0n : emittedUpTo(height) - emittedUpTo(height - 1);
}

export function emissionPhase(height: number): string {
  return (ANCHORS.findLast((anchor) => anchor.height <= height) ?? ANCHORS[0]).phase;
}

/** In basis points. */
export function burnRate(height: number, blockSize: number): bigint {
  const year = Math.floor(height / BLOCKS_PER_YEAR);
  if (year < 1) return 0n;
  const base = year < 2 ? 500n : year < 5 ? 1000n : 2000n;
  return base + (FULL_BLOCK_BURN_RATE * BigInt(blockSize)) / BigInt(MAX_BLOCK_BYTES);
}

export interface BlockMoney {
  reward: bigint;
  fees: bigint;
  burned: bigint;
  payout: bigint;
}

export function blockMoney(height: number, blockSize: number, fees: bigint): BlockMoney {
  const reward = rewardAt(height);
  const burned = (fees * burnRate(height, blockSize)) / BASIS_POINTS;
  return { reward, fees, burned, payout: reward + fees - burned };
}
