import { plural } from '../../../support/text.js';
import { notFound, type Page, readHash, readHeight } from '../page.js';
import {
  blockLink,
  bytes,
  code,
  count,
  cync,
  facts,
  folded,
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
import { displayOf, type TransactionInput } from '../ways-of-spending.js';

const PAGE_TRANSACTIONS = 50;

/** A pruned transaction has no size. */
type Summary = Wire<'get_block_kernels'>['transactions'][number] & { size?: number };

const sizeText = ({ size }: { hash: string; size?: number }): string => (size === undefined ? 'pruned' : bytes(size));

export function transactionTable(transactions: Summary[]): Node {
  return table(
    transactions,
    [
      ['Hash', (tx) => link(`/tx/${tx.hash}`, short(tx.hash))],
      ['Kind', (tx) => tx.kind, 'wide'],
      ['In → out', (tx) => `${tx.inputs} → ${tx.outputs}`],
      ['Size', sizeText, 'wide'],
      ['Fee', (tx) => (tx.kind === 'coinbase' ? 'coinbase' : cync(tx.fee))],
    ],
    'No transaction is waiting.',
  );
}

export const mempoolPage: Page = async ({ source, query }) => {
  const offset = readHeight(query.get('offset')) ?? 0;
  const [info, estimate, page] = await Promise.all([
    source.call('get_mempool_info', {}),
    source.call('get_fee_estimate', {}),
    source.call('get_mempool', { offset, limit: PAGE_TRANSACTIONS }),
  ]);
  return {
    title: 'Mempool',
    body: [
      stats(
        ['Transactions', count(info.size)],
        ['Size', bytes(info.bytes)],
        ['Fees', cync(info.total_fees)],
        ['Next block, per byte', cync(estimate.fee_per_byte)],
      ),
      section('Highest fee per byte first', transactionTable(page.transactions)),
      pager(
        offset > 0 && link(`/mempool?offset=${Math.max(0, offset - PAGE_TRANSACTIONS)}`, '← Higher fees'),
        offset + PAGE_TRANSACTIONS < page.total &&
          link(`/mempool?offset=${offset + PAGE_TRANSACTIONS}`, 'Lower fees →'),
      ),
    ],
  };
};

function inputSection(inputs: readonly TransactionInput[]): Node {
  const way = displayOf(inputs[0]);
  const panels = inputs.map((input, index) => {
    const details = folded(
      `input-${index}`,
      [`Input ${index + 1}: ${way.title(input)}`],
      facts(['Key image', code(input.key_image)]),
      way.body(input),
    );
    details.open = index === 0;
    return details;
  });
  return section(plural(inputs.length, 'input'), note(way.explanation), ...panels);
}

function keyImageSection({ inputs }: Wire<'get_kernel'>): Node {
  return section(
    plural(inputs.length, 'input'),
    note('Each input keeps its key image, so that its coin cannot be spent again.'),
    facts(...inputs.map(({ key_image }, i): [string, Node] => [`Key image ${i + 1}`, code(key_image)])),
  );
}

export const transactionPage: Page = async ({ source, id }) => {
  const hash = readHash(id) ?? notFound(`A transaction is named by 64 hex digits. ${flawOf(id)}`);
  const tx = await source
    .call('get_transaction_detail', { hash })
    .catch(ifPruned(() => source.call('get_kernel', { hash })));
  const isKernel = 'kernel_hash' in tx;
  const isCoinbase = tx.kind === 'coinbase';
  return {
    title: 'Transaction',
    body: [
      isKernel && tx.pruned && prunedNotice('transaction'),
      stats(
        ['Block', tx.height === null ? 'In the mempool' : blockLink(tx.height)],
        ['Confirmations', count(tx.confirmations)],
        ['Fee', cync(tx.fee)],
        ['Size', sizeText(tx)],
      ),
      section(
        'Details',
        facts(
          ['Hash', code(tx.hash)],
          ['Kind', tx.kind],
          ['Version', tx.version !== undefined && String(tx.version)],
          ['Time', tx.timestamp !== null && utc(tx.timestamp)],
          ['Amount', isCoinbase ? "The block's reward and unburned fees" : 'Hidden'],
          ['Range proof', !isCoinbase && (isKernel ? 'pruned' : bytes(tx.range_proof_size))],
          ['Kernel hash', isKernel && code(tx.kernel_hash)],
          ['Extra', tx.extra && code(tx.extra)],
        ),
      ),
      !isCoinbase && (isKernel ? keyImageSection(tx) : inputSection(tx.inputs)),
      section(
        plural(tx.outputs.length, 'output'),
        table(tx.outputs, [
          ['One-time key', (output) => short(output.public_key)],
          ['Commitment', (output) => short(output.commitment), 'wide'],
          ['Encrypted memo', (output) => bytes(output.memo_size), 'wide'],
          ['Locked until', ({ lock_height }) => (lock_height === null ? 'no lock' : `height ${count(lock_height)}`)],
        ]),
      ),
    ],
  };
};
