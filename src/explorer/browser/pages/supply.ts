import { burnRate, emittedUpTo, rewardAt } from '../../../consensus/emission.js';
import { BLOCKS_PER_YEAR, COIN, MAX_BLOCK_BYTES } from '../../../protocol/constants.js';
import { chart, compact } from '../chart.js';
import type { Page } from '../page.js';
import { code, columns, cync, facts, note, section, stats, table } from '../parts.js';

const YEARS = 20;
const POINTS_PER_YEAR = 12;
const BURN_STEPS = [0, 1, 2, 5];

function curve(description: string, amountAt: (height: number) => bigint, height: number): Node {
  const heights = Array.from(
    { length: YEARS * POINTS_PER_YEAR + 1 },
    (_, i) => 1 + (i * BLOCKS_PER_YEAR) / POINTS_PER_YEAR,
  );
  return section(
    description,
    chart({
      description,
      values: heights.map((at) => Number(amountAt(at) / COIN)),
      formatValue: compact,
      labels: [0, 1, 2, 3, 4].map((quarter) => String((quarter * YEARS) / 4)),
      now: Math.min(1, height / (YEARS * BLOCKS_PER_YEAR)),
    }),
    note('CYNC by years since genesis. The dashed line is now.'),
  );
}

const burnShare = (height: number, size: number): string => `${Number(burnRate(height, size)) / 100}%`;

export const supplyPage: Page = async ({ source }) => {
  const supply = await source.call('get_supply_info', {});
  return {
    title: 'Supply and burn',
    body: [
      stats(
        ['In circulation', cync(supply.circulating_supply)],
        ['Emitted', cync(supply.total_emitted)],
        ['Burned', cync(supply.total_burned)],
        ['Cap', cync(supply.max_supply)],
      ),
      columns(curve('Total emitted', emittedUpTo, supply.height), curve('Block reward', rewardAt, supply.height)),
      section(
        'Emission',
        facts(
          ['Phase', supply.emission_phase],
          ['Next reward', cync(supply.current_reward)],
          ['Supply commitment', code(supply.supply_commitment)],
        ),
        note(
          'Rewards end when the cap is met. To check these figures without trusting this site, run ',
          code('coincync verify-chain'),
          '.',
        ),
      ),
      section(
        'Share of fees burned',
        note('The share grows with the size of the block. The miner gets the rest.'),
        table(BURN_STEPS, [
          ['From', (year) => (year === 0 ? 'Genesis' : `Year ${year}`)],
          ['Empty block', (year) => burnShare(year * BLOCKS_PER_YEAR, 0)],
          ['Full block', (year) => burnShare(year * BLOCKS_PER_YEAR, MAX_BLOCK_BYTES)],
        ]),
      ),
    ],
  };
};
