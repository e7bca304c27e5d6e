import { plural, printable } from '../../../support/text.js';
import type { SiteConfig } from '../../site.js';
import { type Child, h } from '../dom.js';
import { notFound, type Page, readHash, readHeight } from '../page.js';
import {
  age,
  blockLink,
  bytes,
  code,
  count,
  cync,
  facts,
  link,
  note,
  pager,
  prunedNotice,
  section,
  short,
  stats,
  table,
  utc,
} from '../parts.js';
import { flawOf } from '../query.js';
import { ifPruned, type Wire } from '../source.js';
import { transactionTable } from './transactions.js';

const HOME_BLOCKS = 10;
const PAGE_BLOCKS = 25;
/** A coinbase's `extra` begins with the height and the signal bits, except in genesis. */
const EXTRA_PREFIX_BYTES = 12;

function blockTable({ blocks }: Wire<'get_block_summaries'>): Node {
  return table(blocks, [
    ['Height', (block) => blockLink(block.height)],
    ['Hash', (block) => short(block.hash), 'wide'],
    ['Transfers', (block) => count(block.transfers)],
    ['Difficulty', (block) => count(block.difficulty), 'wide'],
    ['Reward', (block) => cync(block.reward), 'wide'],
    ['Mined', (block) => age(block.timestamp)],
  ]);
}

export const homePage: Page = async ({ source }) => {
  const [info, supply, latest, pool] = await Promise.all([
    source.call('get_info', {}),
    source.call('get_supply_info', {}),
    source.call('get_block_summaries', { count: HOME_BLOCKS }),
    source.call('get_mempool', { limit: 5 }),
  ]);
  return {
    title: 'The chain now',
    body: [
      stats(
        ['Height', blockLink(info.height)],
        ['Difficulty', count(info.difficulty)],
        ['In circulation', cync(supply.circulating_supply)],
        ['In the mempool', count(pool.total)],
      ),
      section('Latest blocks', blockTable(latest), note(link('/blocks', 'All blocks'))),
      section('Mempool', transactionTable(pool.transactions)),
    ],
  };
};

export const blocksPage: Page = async ({ source, query }) => {
  const typed = query.get('top');
  const top = typed ? (readHeight(typed) ?? notFound('A height is a whole number.')) : undefined;
  const [info, page] = await Promise.all([
    source.call('get_info', {}),
    source.call('get_block_summaries', { count: PAGE_BLOCKS, top }),
  ]);
  const first = page.blocks[0].height;
  const jump = h(
    'form',
    { action: '/blocks' },
    h('label', { for: 'top' }, 'Jump to'),
    h('input', {
      id: 'top',
      name: 'top',
      inputmode: 'numeric',
      pattern: '[#0-9,_ ]+',
      title: 'A height is a whole number.',
      placeholder: 'Height',
      autocomplete: 'off',
      required: '',
    }),
    h('button', {}, 'Go'),
  );
  return {
    title: 'Blocks',
    body: [
      pager(
        first < info.height &&
          link(first + PAGE_BLOCKS < info.height ? `/blocks?top=${first + PAGE_BLOCKS}` : '/blocks', '← Newer'),
        first >= PAGE_BLOCKS && link(`/blocks?top=${first - PAGE_BLOCKS}`, 'Older →'),
        jump,
      ),
      section(`${count(first)} to ${count(first - page.blocks.length + 1)}`, blockTable(page)),
    ],
  };
};

function minersText({ height, extra }: { height: number; extra: string }, { genesis }: SiteConfig): Child {
  // On a network of one's own, the message is only one field of the genesis block's `extra`.
  if (height === 0 && genesis) return genesis.message && code(printable(genesis.message));
  const all = Uint8Array.from(extra.match(/../g) ?? [], (pair) => parseInt(pair, 16));
  const text = new TextDecoder().decode(all.subarray(height === 0 ? 0 : EXTRA_PREFIX_BYTES));
  return text && code(printable(text));
}

export const blockPage: Page = async ({ source, id: typed }) => {
  const id =
    readHash(typed) ??
    readHeight(typed) ??
    notFound(`A block is named by its height or by 64 hex digits. ${flawOf(typed)}`);
  const block = await source
    .call('get_block_detail', { id })
    .catch(ifPruned(() => source.call('get_block_kernels', { id })));
  const { height, confirmations } = block;
  return {
    title: `Block ${count(height)}`,
    body: [
      pager(
        height > 0 && link(`/block/${block.prev_hash}`, '← Previous'),
        confirmations > 1 && link(`/block/${height + 1}`, 'Next →'),
      ),
      confirmations === 0 && h('p', { class: 'warn' }, 'This block is on a side chain: it confirms nothing.'),
      'pruned' in block && block.pruned && prunedNotice('block'),
      stats(
        ['Mined', age(block.timestamp)],
        ['Confirmations', count(confirmations)],
        ['Reward', cync(block.reward)],
        ['pruned' in block ? 'Size when whole' : 'Size', bytes(block.size)],
      ),
      section(
        'Details',
        facts(
          ['Hash', code(block.hash)],
          ['Time', utc(block.timestamp)],
          ['Difficulty', count(block.difficulty)],
          ['Nonce', String(block.nonce)],
          ['Fees', cync(block.fees)],
          ['Fees burned', cync(block.burned)],
          ['Transaction root', code(block.tx_root)],
          ['Supply commitment', code(block.supply_commitment)],
          ['Spark set root', block.spark_set_root && code(block.spark_set_root)],
          ['Kernel root', block.mw_kernel_root && code(block.mw_kernel_root)],
          ['Coinbase extra', code(block.extra)],
          ["Miner's text", minersText(block, source.config)],
        ),
      ),
      section(plural(block.tx_count, 'transaction'), transactionTable(block.transactions)),
    ],
  };
};
