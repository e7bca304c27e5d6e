import type { ParsedBlock } from '../../src/protocol/block.js';
import { BLOCK_SECONDS } from '../../src/protocol/constants.js';
import { headerHash, newHeader } from '../../src/protocol/header.js';

/** The blocks, and sound headers on top that cost no coinbase. Their bodies are false, so nobody may ask for them. */
export function underHeaders(blocks: readonly ParsedBlock[], count: number) {
  const chain = [...blocks];
  while (chain.length < blocks.length + count) {
    const parent = chain.at(-1)!;
    const { height, timestamp } = parent.header;
    const header = newHeader({
      ...parent.header,
      height: height + 1,
      timestamp: timestamp + BLOCK_SECONDS,
      prevHash: parent.hash,
    });
    chain.push({ ...parent, header, hash: headerHash(header) });
  }
  return chain;
}
