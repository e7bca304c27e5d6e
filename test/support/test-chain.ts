// A chain and its mempool on LMDB, without the listeners of a node.
import { createHash } from 'node:crypto';
import { expect } from 'vitest';
import { appendUnchecked, withRegtestStore } from '../../bench/ledger-filler.js';
import { openChain } from '../../src/chain/open-chain.js';
import { advanceTotals } from '../../src/consensus/totals.js';
import { commitMark } from '../../src/database/format.js';
import { Mempool } from '../../src/mempool/mempool.js';
import { POOL_LIMITS, type PoolLimits } from '../../src/mempool/policy.js';
import type { ParsedBlock } from '../../src/protocol/block.js';
import type { CipId } from '../../src/protocol/cips.js';
import { type Network, NETWORKS } from '../../src/protocol/network.js';
import { RuleError } from '../../src/protocol/rule-error.js';
import { chainFile } from '../../src/storage/chain-format.js';
import { MempoolStore } from '../../src/storage/mempool-store.js';
import { SET_TABLES } from '../../src/storage/set-tables.js';
import { equalBytes, toHex } from '../../src/support/bytes.js';
import type { Clock } from '../../src/support/clock.js';
import { silentLogger } from '../../src/support/logger.js';
import { tempDir } from './temp.js';

/** In Unix seconds: later than any block that a builder stamps by itself. */
export const NOW = NETWORKS.regtest.genesisTime + 10_000_000;
export const fixedClock: Clock = () => NOW * 1000;

const MAIN_CHAIN_TABLES = ['main', 'transactions', 'key-images', 'ring-members', 'outputs', ...SET_TABLES];

export interface TestChainOptions {
  dataDir?: string;
  network?: Network;
  fixedDifficulty?: bigint;
  activate?: readonly CipId[];
  prune?: boolean;
  clock?: Clock;
  limits?: Partial<PoolLimits>;
}

export async function openTestChain(options: TestChainOptions = {}) {
  const { dataDir = tempDir(), network = NETWORKS.regtest, clock = fixedClock, fixedDifficulty, activate } = options;
  const { chain, close } = await openChain({
    dataDir,
    network,
    clock,
    fixedDifficulty,
    activate,
    prune: options.prune,
    threads: 1,
  });
  const store = new MempoolStore(dataDir, network);
  const mempool = new Mempool({ chain, store, logger: silentLogger, limits: { ...POOL_LIMITS, ...options.limits } });
  let closing: Promise<void> | undefined;

  const digestOf = (table: string) => {
    const digest = createHash('sha256');
    for (const { key, value } of chain.store.database.table(table).range()) digest.update(key).update(value);
    return [table, digest.digest('hex')];
  };
  const ledger = () => ({ tip: toHex(chain.tip.hash), ...Object.fromEntries(MAIN_CHAIN_TABLES.map(digestOf)) });
  const pooled = () => mempool.entries.map(({ id }) => id);
  const tables = () => ({ ...ledger(), ...Object.fromEntries([digestOf('blocks')]) });
  let read: { mark: unknown; tables: ReturnType<typeof tables> } | undefined;

  return {
    chain,
    mempool,
    poolStore: store,
    dataDir,
    /** The tip, and a digest of each table that describes the main chain. */
    ledger,
    /** The mempool's txids, best first. */
    pooled,
    /** All that a refusal must leave as it was. */
    state: () => ({ ...tables(), pooled: pooled() }),
    /** The same once the writer rests. The tables are read again only if the file has had a commit since. */
    async settledState() {
      await chain.settled();
      const mark = commitMark(chainFile(dataDir, network).path);
      if (!read || mark === undefined || mark !== read.mark) read = { mark, tables: tables() };
      return { ...read.tables, tip: toHex(chain.tip.hash), pooled: pooled() };
    },
    async submit(blocks: Iterable<ParsedBlock>) {
      const statuses = [];
      for (const block of blocks) statuses.push(await chain.submit(block));
      await chain.settled();
      return statuses;
    },
    close: () => (closing ??= close().then(() => store.close())),
  };
}

export type TestChain = Awaited<ReturnType<typeof openTestChain>>;

/** Extends the main chain of a regtest directory that no node has open, in one commit. */
export const storeUnchecked = (dataDir: string, blocks: readonly ParsedBlock[]) =>
  withRegtestStore(dataDir, (store) => appendUnchecked(store, blocks));

/** Stores those that the node lacks as side blocks of difficulty 1, in one commit. */
export function storeAside({ chain: { store } }: TestChain, blocks: readonly ParsedBlock[]) {
  const lacking = blocks.slice(blocks.findLastIndex(({ hash }) => store.entry(hash)) + 1);
  if (lacking.length === 0) return;
  let { work, totals } = store.storedEntry(lacking[0].header.prevHash);
  store.database.commit(() => {
    for (const block of lacking) {
      [work, totals] = [work + 1n, advanceTotals(totals, block)];
      store.putBlock(block, { header: block.header, hash: block.hash, work, totals, isInvalid: false });
    }
  });
}

/** The empty blocks that a regtest chain begins with go to the disk in one commit, but for the last. The rest are submitted. */
export async function openWith(blocks: readonly ParsedBlock[]) {
  const dataDir = tempDir();
  const isFiller = ({ header, transactions }: ParsedBlock, i: number) =>
    transactions.length === 1 &&
    header.height === i + 1 &&
    (i === 0 || equalBytes(header.prevHash, blocks[i - 1].hash));
  const end = blocks.findIndex((block, i) => !isFiller(block, i));
  const filler = Math.max(0, (end < 0 ? blocks.length : end) - 1);
  if (filler > 0) await storeUnchecked(dataDir, blocks.slice(0, filler));
  const node = await openTestChain({ dataDir });
  await node.submit(blocks.slice(filler)).catch(async (error: unknown) => {
    await node.close();
    throw error;
  });
  return node;
}

export const idsOf = (...transfers: { txid: Uint8Array }[]) => transfers.map(({ txid }) => toHex(txid));

/** Asserts that the attempt breaks that rule and changes nothing. */
export async function expectRefusal(node: TestChain, rule: string, attempt: () => Promise<unknown>) {
  const before = await node.settledState();
  const outcome = await (async () => attempt())().catch((error: unknown) => error);
  expect(outcome instanceof RuleError ? outcome.rule : outcome).toBe(rule);
  expect(await node.settledState()).toEqual(before);
}
