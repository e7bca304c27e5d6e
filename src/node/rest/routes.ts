// The REST routes. Each arranges the answers of the node's methods, and reads no chain of its own.
import { z } from 'zod';
import { bigNatural, natural } from '../../api/fields.js';
import { MAX_BLOCK_SUMMARIES } from '../../api/methods/explorer.js';
import { MAX_CHAIN_EVENTS } from '../../api/methods/network.js';
import { MAX_MEMPOOL_PAGE } from '../../api/methods/transactions.js';
import { nodeMethods as methods } from '../../api/node-methods.js';
import { RPC_ERROR, RpcError } from '../../api/rpc-error.js';
import { emissionPhase, emittedUpTo, rewardAt } from '../../consensus/emission.js';
import { BLOCKS_PER_YEAR } from '../../protocol/constants.js';
import { HttpError } from './http-error.js';
import { type Call, get, methodRoute, noInput, type Route, wholeNumber } from './route.js';

const DEFAULT_PAGE = { blocks: 10, mempool: 100 };
const CURVE_YEARS = 30;

const hashText = z.string().regex(/^[\da-f]{64}$/i, 'expected 64 hex digits');
const byHash = z.object({ hash: hashText });
const byHeight = z.object({ height: wholeNumber() });

const curve = Array.from({ length: CURVE_YEARS + 1 }, (_, year) => {
  const height = year * BLOCKS_PER_YEAR;
  const [reward, total_emitted] = [rewardAt(height + 1), emittedUpTo(height)];
  return { year, height, reward, total_emitted, phase: emissionPhase(height) };
});

const hiding = methods.get_info.result.pick({
  effective_ring_size: true,
  transaction_version: true,
  hides_among: true,
  spark_set_size: true,
});

const found = z.discriminatedUnion('type', [
  z.object({ type: z.literal('block'), block: methods.get_block_detail.result }),
  z.object({ type: z.literal('transaction'), transaction: methods.get_transaction.result }),
  z.object({ type: z.literal('pruned_block'), block: methods.get_block_kernels.result }),
  z.object({ type: z.literal('pruned_transaction'), transaction: methods.get_kernel.result }),
]);
type Found = z.input<typeof found>;

/** Undefined if the lookup is refused with that code. */
async function unless<T>(code: number, lookup: Promise<T>): Promise<T | undefined> {
  try {
    return await lookup;
  } catch (error) {
    if (error instanceof RpcError && error.code === code) return undefined;
    throw error;
  }
}

async function findBlock(call: Call, id: number | string): Promise<Found> {
  const block = await unless(RPC_ERROR.pruned, call('get_block_detail', { id }));
  return block ? { type: 'block', block } : { type: 'pruned_block', block: await call('get_block_kernels', { id }) };
}

async function findTransaction(call: Call, hash: string): Promise<Found> {
  const transaction = await unless(RPC_ERROR.pruned, call('get_transaction', { hash }));
  if (transaction) return { type: 'transaction', transaction };
  return { type: 'pruned_transaction', transaction: await call('get_kernel', { hash }) };
}

async function search(call: Call, { q }: { q: string }): Promise<Found> {
  if (/^(\d{1,15}|\d{1,3}(,\d{3}){1,4})$/.test(q)) return findBlock(call, Number(q.replaceAll(',', '')));
  if (!hashText.safeParse(q).success) {
    throw new HttpError(400, 'Search for a height, a block hash or a txid. Addresses are not on the chain.');
  }
  const match =
    (await unless(RPC_ERROR.notFound, findBlock(call, q))) ??
    (await unless(RPC_ERROR.notFound, findTransaction(call, q)));
  if (match) return match;
  throw new HttpError(404, 'No block or transaction has that hash.');
}

const assetRoute = (path: string, input?: z.ZodObject): Route => ({
  ...methodRoute(path, 'get_asset_info', input),
  summary: 'Always 501: CYNC is the only asset.',
});

export const routes: Route[] = [
  methodRoute('/health', 'health'),
  methodRoute('/status', 'get_info'),
  methodRoute('/supply', 'get_supply_info'),
  get('/blocks/recent', {
    summary: `The latest blocks, newest first: ${DEFAULT_PAGE.blocks} unless told. Pass \`next_top\` as \`top\` for the next page.`,
    input: z.object({ limit: wholeNumber(1, MAX_BLOCK_SUMMARIES).optional(), top: wholeNumber().optional() }),
    result: methods.get_block_summaries.result.extend({ count: natural, next_top: natural.nullable() }),
    answer: async (call, { limit = DEFAULT_PAGE.blocks, top }) => {
      const { blocks } = await call('get_block_summaries', { count: limit, top });
      const lowest = blocks.at(-1)?.height ?? 0;
      return { blocks, count: blocks.length, next_top: lowest > 0 ? lowest - 1 : null };
    },
  }),
  methodRoute('/block/hash/{hash}', 'get_block', byHash),
  methodRoute('/block/height/{height}', 'get_block_by_height', byHeight),
  get('/block/{height}/transactions', {
    summary: 'The transactions of the block at a height.',
    input: byHeight,
    result: methods.get_block_detail.result.pick({ height: true, hash: true, tx_count: true, transactions: true }),
    answer: async (call, input) => {
      const { height, hash, tx_count, transactions } = await call('get_block_detail', { id: input.height });
      return { height, hash, tx_count, transactions };
    },
  }),
  get('/block/{height}/kernels', {
    summary: 'The block at a height, as far as it stays when it is pruned.',
    input: byHeight,
    result: methods.get_block_kernels.result,
    answer: (call, { height }) => call('get_block_kernels', { id: height }),
  }),
  methodRoute('/transaction/{hash}', 'get_transaction', byHash),
  methodRoute('/kernel/{hash}', 'get_kernel', byHash),
  {
    ...methodRoute('/transaction/submit', 'send_raw_transaction', z.object({ tx_hex: z.string() })),
    method: 'POST',
    summary: 'Checks a transaction and sends it along the stem. 403 without `--rest-allow-submit`.',
  },
  get('/mempool', {
    summary: methods.get_mempool.summary,
    input: z.object({ offset: wholeNumber().optional(), limit: wholeNumber(1, MAX_MEMPOOL_PAGE).optional() }),
    result: methods.get_mempool.result,
    answer: (call, { offset, limit = DEFAULT_PAGE.mempool }) => call('get_mempool', { offset, limit }),
  }),
  methodRoute('/mempool/stats', 'get_mempool_info'),
  get('/search', {
    summary: 'The block with a height or hash, or the transaction with a txid.',
    input: z.object({ q: z.string().trim() }),
    result: found,
    answer: search,
  }),
  methodRoute('/network', 'get_network_info'),
  get('/anonymity', {
    summary: 'How many outputs the chain has, and how a new spend hides among them.',
    input: noInput,
    result: methods.get_anonymity_set.result.extend(hiding.shape),
    answer: async (call) => ({ ...(await call('get_anonymity_set')), ...hiding.parse(await call('get_info')) }),
  }),
  methodRoute('/privacy', 'get_privacy_stats'),
  methodRoute('/cips', 'get_cips'),
  methodRoute('/peers', 'get_peers'),
  methodRoute('/stats', 'get_blockchain_info'),
  get('/emission', {
    summary: `The supply, and the emission curve at the start of each year up to ${CURVE_YEARS}.`,
    input: noInput,
    result: methods.get_supply_info.result.extend({
      curve: z.array(
        z.object({
          year: natural,
          height: natural,
          reward: bigNatural.describe('Of the block after `height`'),
          total_emitted: bigNatural,
          phase: z.string(),
        }),
      ),
    }),
    answer: async (call) => ({ ...(await call('get_supply_info')), curve }),
  }),
  methodRoute('/events', 'get_chain_events', z.object({ limit: wholeNumber(0, MAX_CHAIN_EVENTS).optional() })),
  assetRoute('/asset/{asset_id}', z.object({ asset_id: z.string() })),
  assetRoute('/assets'),
];
