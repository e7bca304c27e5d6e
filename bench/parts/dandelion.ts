// How often spies name a transaction's true sender. The method is in docs/dandelion.md.
import { type Measurement, median } from '../measure.js';
import { bufferedRandom } from '../seeded-random.js';
import {
  buildNetwork,
  type Outcome,
  type Population,
  spread,
  type SpiedNetwork,
  type Spreading,
} from '../spy-simulation.js';

const SPY_SHARES = [0.1, 0.2];
/** Each has spies on 10% of the nodes. */
const TROUBLES: Record<string, Omit<Population, 'spies'>> = {
  'no trouble': {},
  'one node in eight behind': { lagging: 0.125 },
  'one node in two behind': { lagging: 0.5 },
  'one node in ten dropping stems': { dropping: 0.1 },
  'three nodes in ten dropping stems': { dropping: 0.3 },
  'the spies dropping stems': { spiesDrop: true },
};
const NETWORKS = 10;

type Payment = Outcome & { sender: number };

/** Every honest node of each network sends once. */
function simulate(population: Population, spreading: Spreading): Payment[] {
  const random = bufferedRandom(`spies ${population.spies}`);
  const networks = Array.from({ length: NETWORKS }, (): SpiedNetwork => buildNetwork(random, population));
  return networks.flatMap((network) =>
    network.honest.map((sender) => ({ sender, ...spread(network, sender, spreading, random) })),
  );
}

const percentWhereSenderIs = (role: 'suspect' | 'fluffer', payments: readonly Payment[]): number =>
  (100 * payments.filter((payment) => payment[role] === payment.sender).length) / payments.length;

function againstOtherWays(spies: number): Measurement[] {
  const named = (spreading: Spreading): number => percentWhereSenderIs('suspect', simulate({ spies }, spreading));
  const ours = named('dandelion');
  return (['flooding', 'diffusion'] as const).map((name) => {
    const value = named(name);
    const work = `Senders named by spies on ${100 * spies}% of 1,000 nodes`;
    return { work, unit: '%', ours, peer: { name, value }, ratio: value / ours };
  });
}

function underTrouble(name: string, trouble: Omit<Population, 'spies'>): Measurement[] {
  const payments = simulate({ spies: 0.1, ...trouble }, 'dandelion');
  const seconds = payments.map(({ fluffedAtMs }) => fluffedAtMs / 1000).sort((a, b) => a - b);
  return [
    { work: `Senders named, with ${name}`, unit: '%', ours: percentWhereSenderIs('suspect', payments) },
    { work: `Senders that fluff first, with ${name}`, unit: '%', ours: percentWhereSenderIs('fluffer', payments) },
    { work: `Median stem, with ${name}`, unit: 's', ours: median(seconds) },
    { work: `Longest stem of 95%, with ${name}`, unit: 's', ours: seconds[Math.floor(0.95 * seconds.length)] },
  ];
}

export function run(): Promise<Measurement[]> {
  return Promise.resolve([
    ...SPY_SHARES.flatMap(againstOtherWays),
    ...Object.entries(TROUBLES).flatMap(([name, trouble]) => underTrouble(name, trouble)),
  ]);
}
