import { prunedText, trustedText } from '../../../api/chain-text.js';
import { formatDuration } from '../../../support/text.js';
import { chart, compact } from '../chart.js';
import type { Page } from '../page.js';
import { age, columns, count, facts, link, note, section, short, stats, table } from '../parts.js';
import { cutThroughSection } from './cut-through.js';
import { proposalsSection } from './proposals.js';

const RECENT_BLOCKS = 120;

export const networkPage: Page = async ({ source }) => {
  const [info, network, recent, votes, privacy, { events }] = await Promise.all([
    source.call('get_info', {}),
    source.call('get_network_info', {}),
    source.call('get_recent_headers', { count: RECENT_BLOCKS }),
    source.call('get_cips', {}),
    source.call('get_privacy_stats', {}),
    source.call('get_chain_events', { limit: 10 }),
  ]);
  const { genesis } = source.config;
  // Nobody mined genesis, so its time says nothing of the rate.
  const headers = recent.headers.filter(({ height }) => height > 0);
  const difficulties = headers.map(({ difficulty }) => Number(difficulty));
  const seconds = (headers.at(-1)?.timestamp ?? 0) - (headers.at(0)?.timestamp ?? 0);
  const work = difficulties.slice(1).reduce((sum, difficulty) => sum + difficulty, 0);
  return {
    title: 'Network and health',
    body: [
      stats(
        ['Health', info.status === 'healthy' && info.peer_count === 0 ? 'healthy, alone' : info.status],
        ['Peers', count(network.connections)],
        ['Estimated hash rate', seconds > 0 ? `${compact(work / seconds)} H/s` : 'unknown'],
        ['Mean block time', seconds > 0 ? formatDuration(seconds / (headers.length - 1)) : 'unknown'],
      ),
      columns(
        section(
          'This node',
          facts(
            ['Network', info.network],
            ['Addresses begin with', source.config.addressPrefix],
            ['Genesis block', genesis && link('/block/0', short(genesis.hash))],
            ['State', info.warnings?.map(({ message }) => message).join(' ') || info.status_reason],
            ['Height', `${count(info.height)} of ${count(Math.max(info.height, info.target_height))}`],
            ['Last block', age(info.tip_timestamp)],
            ['Pruned', prunedText(info)],
            ['Trusted', trustedText(info)],
            ['Connections', `${network.incoming} in, ${network.outgoing} out`],
            ['Total work', count(info.total_difficulty)],
            ['Version', `${info.version}, protocol ${network.protocol_version}`],
          ),
        ),
        section(
          'Difficulty by height',
          headers.length < 2
            ? note('Too few blocks to draw.')
            : chart({
                description: `Difficulty of the last ${headers.length} blocks`,
                values: difficulties,
                formatValue: compact,
                labels: [headers[0], headers[headers.length - 1]].map(({ height }) => count(height)),
              }),
        ),
      ),
      proposalsSection(votes, info.height),
      cutThroughSection(privacy),
      section(
        'Forks and refused blocks',
        table(
          events,
          [
            ['Event', (event) => event.event_type],
            ['Height', (event) => count(event.height)],
            ['Hash', (event) => short(event.hash), 'wide'],
            ['Seen', (event) => age(event.timestamp)],
          ],
          'None since this node started.',
        ),
      ),
    ],
  };
};
