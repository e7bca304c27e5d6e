import { copyFileSync, mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { afterEach } from 'vitest';
import { chainFile } from '../../src/storage/chain-format.js';
import type { Random } from '../../src/support/random.js';
import type { NodeLink } from '../../src/wallet/node-link.js';
import { Wallet } from '../../src/wallet/wallet.js';
import { tempDir } from '../support/temp.js';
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

/** By height. A node that has stopped leaves a file that can be copied. */
const chainFiles = new Map<number, Promise<string>>();
/** A shorter chain is submitted sooner than a node starts. */
const COPIED_FROM_HEIGHT = 50;

async function storeChain(height: number) {
  const { client, dataDir, stop } = await startTestNode();
  await submitAll(client, chainBlocks.slice(0, height)).finally(stop);
  return chainFile(dataDir, network).path;
}

/** A node that holds the vectors' chain up to `height`. */
export async function nodeAt(height: number) {
  const [dataDir, isCopied] = [tempDir(), height >= COPIED_FROM_HEIGHT];
  if (isCopied) {
    if (!chainFiles.has(height)) chainFiles.set(height, storeChain(height));
    const { path } = chainFile(dataDir, network);
    mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
    copyFileSync(await chainFiles.get(height)!, path);
  }
  const node = await startTestNode({ dataDir });
  cleanUps.push(() => node.stop());
  if (!isCopied) await submitAll(node.client, chainBlocks.slice(0, height));
  return node;
}

export const mine = (node: NodeLink, count: number, address: string = payee.address) =>
  node.call('generate_blocks', { count, address });

/** A node on a chain with Spark from block 1. The miner has the rewards of the other blocks. */
export async function sparkNodeAt(height: number) {
  const node = await nodeAt(0);
  await submitAll(node.client, vectorBlocks('spark.blocks').slice(0, 1));
  await mine(node.client, height - 1, miner.address);
  return node;
}

/** Another node, with this one's chain up to `height` and an empty mempool. */
export async function forkOf(node: NodeLink, height: number) {
  const { client } = await nodeAt(0);
  await submitAll(client, (await node.call('get_raw_blocks', { start_height: 1 })).blocks.slice(0, height));
  return client;
}

/** Replaces the blocks after `forkHeight` with `count` that hold no payment. */
export async function reorganise(node: NodeLink, forkHeight: number, count: number, address: string) {
  const blocksOf = async (source: NodeLink) => (await source.call('get_raw_blocks', { start_height: 1 })).blocks;
  const { client: rival } = await nodeAt(0);
  await submitAll(rival, (await blocksOf(node)).slice(0, forkHeight));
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

/** A new wallet, or that of a mnemonic. */
export async function walletOf(mnemonic?: string, restoreHeight?: number) {
  const options = freshOptions();
  options.random = withCommonSalt(options.random);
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
