import { onTestFinished } from 'vitest';
import type { ParsedBlock } from '../../src/protocol/block.js';
import { ChainBuilder } from '../support/chain-builder.js';
import { openTestChain, openWith, type TestChainOptions } from '../support/test-chain.js';

/** Closed when the test ends. */
export async function nodeWith(blocks: readonly ParsedBlock[], options?: TestChainOptions) {
  const node = await (options ? openTestChain(options) : openWith(blocks));
  onTestFinished(node.close);
  if (options) await node.submit(blocks);
  return node;
}

export function chainOf(height: number) {
  const builder = new ChainBuilder();
  builder.mineTo(height);
  return builder;
}
