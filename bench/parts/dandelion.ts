// How often spies name a transaction's true sender. The method is in docs/dandelion.md.
import { createCipheriv, createHash } from 'node:crypto';
import type { Random } from '../../src/support/random.js';
import type { Measurement } from '../measure.js';
import { buildNetwork, type Spreading, suspectFor } from '../spy-simulation.js';

const SPY_SHARES = [0.1, 0.2];
const NETWORKS = 10;
const BLOCK_BYTES = 65_536;

/** Drawn in blocks: a call to the cipher for each few bytes would take most of the run. */
function seededRandom(seed: string): Random {
  const cipher = createCipheriv('aes-256-ctr', createHash('sha256').update(seed).digest(), Buffer.alloc(16));
  let [block, used] = [new Uint8Array(), 0];
  return (length) => {
    if (used + length > block.length) [block, used] = [new Uint8Array(cipher.update(Buffer.alloc(BLOCK_BYTES))), 0];
    return block.subarray(used, (used += length));
  };
}

/** Every honest node of each network sends once. */
function percentNamed(spyShare: number): Record<Spreading, number> {
  const random = seededRandom(`spies ${spyShare}`);
  const networks = Array.from({ length: NETWORKS }, () => buildNetwork(random, spyShare));
  const percent = (spreading: Spreading): number => {
    const guesses = networks.flatMap((network) =>
      network.honest.map((sender) => suspectFor(network, sender, spreading, random) === sender),
    );
    return (100 * guesses.filter(Boolean).length) / guesses.length;
  };
  return { dandelion: percent('dandelion'), diffusion: percent('diffusion'), flooding: percent('flooding') };
}

export function run(): Promise<Measurement[]> {
  return Promise.resolve(
    SPY_SHARES.flatMap((spyShare) => {
      const named = percentNamed(spyShare);
      return (['flooding', 'diffusion'] as const).map((name) => ({
        work: `Senders named by spies on ${100 * spyShare}% of 1,000 nodes`,
        unit: '%',
        ours: named.dandelion,
        peer: { name, value: named[name] },
        ratio: named[name] / named.dandelion,
      }));
    }),
  );
}
