import { mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { afterEach } from 'vitest';
import { decodeBlock } from '../../src/protocol/block.js';
import { chainFile } from '../../src/storage/chain-format.js';
import type { Random } from '../../src/support/random.js';
import type { NodeLink } from '../../src/wallet/node-link.js';
import { Wallet } from '../../src/wallet/wallet.js';
import { tempDir } from '../support/temp.js';
import { storeUnchecked } from '../support/test-chain.js';
import { startTestNode } from '../support/test-node.js';
import { vectorBlocks } from '../support/vectors.js';
import { freshOptions, miner, network, payee } from './fixtures.js';

const cleanUps: (() => Promise<unknown>)[] = [];
afterEach(async () => {
  for (const cleanUp of cleanUps.splice(0)) await cleanUp();
});

export async function submitAll(node: NodeLink, blocks: Uint8Array[]) {
  for (const block of blocks) await node.call('submit_block', { block_hex: block });
}

export const chainBlocks = vectorBlocks('regtest.blocks');

/** A data directory with blocks that are known to be valid. They go to the disk in one commit. */
export async function dataDirHolding(blocks: Uint8Array[]) {
  const dataDir = tempDir();
  if (blocks.length === 0) return dataDir;
  mkdirSync(dirname(chainFile(dataDir, network).path), { recursive: true, mode: 0o700 });
  await storeUnchecked(dataDir, blocks.map(decodeBlock));
  return dataDir;
}

export async function nodeHolding(blocks: Uint8Array[]) {
  const node = await startTestNode({ dataDir: await dataDirHolding(blocks) });
  cleanUps.push(() => node.stop());
  return node;
}

/** A node that holds the vectors' chain up to `height`. */
export const nodeAt = (height: number) => nodeHolding(chainBlocks.slice(0, height));

export const blocksOf = async (node: NodeLink) => (await node.call('get_raw_blocks', { start_height: 1 })).blocks;

export const mine = (node: NodeLink, count: number, address: string = payee.address) =>
  node.call('generate_blocks', { count, address });

/** The longest that this file has needed. */
let sparkBlocks = vectorBlocks('spark.blocks').slice(0, 1);

/** A node on a chain with Spark from block 1. The miner has the rewards of the other blocks. */
export async function sparkNodeAt(height: number) {
  const held = sparkBlocks.slice(0, height);
  const node = await nodeHolding(held);
  if (held.length < height) {
    await mine(node.client, height - held.length, miner.address);
    sparkBlocks = await blocksOf(node.client);
  }
  return node;
}

/** Another node, with this one's chain up to `height` and an empty mempool. */
export const forkOf = async (node: NodeLink, height: number) =>
  (await nodeHolding((await blocksOf(node)).slice(0, height))).client;

/** Replaces the blocks after `forkHeight` with `count` that hold no payment. */
export async function reorganise(node: NodeLink, forkHeight: number, count: number, address: string) {
  const rival = await forkOf(node, forkHeight);
  await mine(rival, count, address);
  await submitAll(node, (await blocksOf(rival)).slice(forkHeight));
}

/** A wallet's first draw of 16 bytes is its salt. With one salt for all, support/reuse.ts hashes the password once. */
function withCommonSalt(random: Random): Random {
  let isSalted = false;
  return (length) => {
    const bytes = random(length);
    if (isSalted || length !== 16) return bytes;
    isSalted = true;
    return new Uint8Array(length).fill(1);
  };
}

export function commonSaltOptions() {
  const options = freshOptions();
  return { ...options, random: withCommonSalt(options.random) };
}

/** A new wallet, or that of a mnemonic. */
export async function walletOf(mnemonic?: string, restoreHeight?: number) {
  const options = commonSaltOptions();
  let wallet = await (mnemonic ? Wallet.restore({ ...options, mnemonic, restoreHeight }) : Wallet.create(options));
  cleanUps.push(() => wallet.close());
  const reopen = async () => {
    await wallet.close();
    return (wallet = await Wallet.open(options));
  };
  return { wallet, options, reopen };
}

type Call = NodeLink['call'];
type Meddling = Record<string, (ask: () => Promise<never>) => Promise<unknown>>;

/** The real node, with its requests noted and some of its answers meddled with. */
export function tap(node: NodeLink, meddling: Meddling = {}) {
  const requests: { name: string; params: unknown }[] = [];
  const call = (...[name, params, options]: Parameters<Call>) => {
    requests.push({ name, params });
    const ask = () => node.call(name, params, options) as Promise<never>;
    return meddling[name]?.(ask) ?? ask();
  };
  const paramsOf = (method: string) => requests.filter(({ name }) => name === method).map(({ params }) => params);
  return { call: call as Call, requests, paramsOf };
}
