// A chain and its mempool on LMDB, without the listeners of a node.
import { createHash } from 'node:crypto';
import { expect } from 'vitest';
import { openChain } from '../../src/chain/open-chain.js';
import { Mempool } from '../../src/mempool/mempool.js';
import { POOL_LIMITS, type PoolLimits } from '../../src/mempool/policy.js';
import type { ParsedBlock } from '../../src/protocol/block.js';
import type { CipId } from '../../src/protocol/cips.js';
import { type Network, NETWORKS } from '../../src/protocol/network.js';
import { RuleError } from '../../src/protocol/rule-error.js';
import { MempoolStore } from '../../src/storage/mempool-store.js';
import { SET_TABLES } from '../../src/storage/set-tables.js';
import { toHex } from '../../src/support/bytes.js';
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
  clock?: Clock;
  limits?: Partial<PoolLimits>;
}

export async function openTestChain(options: TestChainOptions = {}) {
  const { dataDir = tempDir(), network = NETWORKS.regtest, clock = fixedClock, fixedDifficulty, activate } = options;
  const { chain, close } = await openChain({ dataDir, network, clock, fixedDifficulty, activate, threads: 1 });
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
    state: () => ({ ...ledger(), ...Object.fromEntries([digestOf('blocks')]), pooled: pooled() }),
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

export const idsOf = (...transfers: { txid: Uint8Array }[]) => transfers.map(({ txid }) => toHex(txid));

/** Asserts that the attempt breaks that rule and changes nothing. */
export async function expectRefusal(node: TestChain, rule: string, attempt: () => Promise<unknown>) {
  await node.chain.settled();
  const before = node.state();
  const outcome = await (async () => attempt())().catch((error: unknown) => error);
  expect(outcome instanceof RuleError ? outcome.rule : outcome).toBe(rule);
  expect(node.state()).toEqual(before);
}
