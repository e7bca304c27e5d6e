import { trustedText } from '../../../api/chain-text.js';
import { burnRate, emittedUpTo, rewardAt } from '../../../consensus/emission.js';
import { BLOCKS_PER_YEAR, COIN, MAX_BLOCK_BYTES } from '../../../protocol/constants.js';
import { chart, compact } from '../chart.js';
import { h } from '../dom.js';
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

const list = (...items: string[]): Node => h('ul', {}, ...items.map((item) => h('li', {}, item)));

function checkSections(trusted: string | undefined): Node {
  return columns(
    section(
      'What the check proves',
      h(
        'p',
        {},
        'Amounts are hidden, but their commitments can be added up. The supply commitment is the sum of all outputs less all inputs, and a node refuses a block unless it comes to exactly the coins emitted less those burned.',
      ),
      list(
        'Miners were paid what the schedule allows, and no more.',
        'Taken together, transfers put out no more than they claimed to take in.',
      ),
      note(
        'To check this without trusting this site, run ',
        code('coincync verify-chain'),
        '. It also checks every key image, signature and range proof.',
      ),
    ),
    section(
      'What it does not prove',
      list(
        'The sum alone would still match if a coin were spent twice, an input were made up or an amount were negative. Key images, signatures and range proofs rule those out, as long as their mathematics and code are sound.',
        'It does not show who holds the coins, or how many are lost.',
        'It does not show that this is the chain with the most work. Compare the newest hash with a source that you trust.',
        "This page checks nothing itself: the figures are the node's word.",
      ),
      trusted && h('p', { class: 'warn' }, `This node took on trust ${trusted}.`),
    ),
  );
}

export const supplyPage: Page = async ({ source }) => {
  const [supply, info] = await Promise.all([source.call('get_supply_info', {}), source.call('get_info', {})]);
  return {
    title: 'Supply and burn',
    body: [
      stats(
        ['In circulation', cync(supply.circulating_supply)],
        ['Emitted', cync(supply.total_emitted)],
        ['Burned', cync(supply.total_burned)],
        ['Cap', cync(supply.max_supply)],
      ),
      checkSections(trustedText(info)),
      columns(curve('Total emitted', emittedUpTo, supply.height), curve('Block reward', rewardAt, supply.height)),
      section(
        'Emission',
        facts(
          ['Phase', supply.emission_phase],
          ['Next reward', cync(supply.current_reward)],
          ['Supply commitment', code(supply.supply_commitment)],
        ),
        note('Rewards end when the cap is met.'),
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
