import { decodeBlock, encodeBlock, merkleRoot } from '../../src/protocol/block.js';
import { anchorOf, headerHash } from '../../src/protocol/header.js';
import { sealTransaction } from '../../src/protocol/transaction.js';
import { vectorBlocks } from '../support/vectors.js';

export const REGTEST = vectorBlocks('regtest.blocks');
export const TESTNET = vectorBlocks('testnet.blocks');

/** The heights of the regtest blocks that hold a transfer. */
export const PAYING_HEIGHTS = REGTEST.flatMap((bytes, i) =>
  decodeBlock(bytes).transactions.length > 1 ? [i + 1] : [],
);

/** Changes one block, then mends its root and every later link, so that only the change itself is wrong. */
export function tampered(chain: Uint8Array[], height: number, change: (block) => unknown) {
  let prevHash: Uint8Array | undefined;
  return chain.map((bytes, i) => {
    if (i + 1 < height) return bytes;
    const block = decodeBlock(bytes.slice());
    if (i + 1 === height) change(block);
    const { header, transactions } = block;
    header.prevHash = prevHash ?? header.prevHash;
    header.txRoot = merkleRoot(transactions.map((tx) => sealTransaction(tx).txid));
    header.anchor = anchorOf(header);
    prevHash = headerHash(header);
    return encodeBlock(block);
  });
}

/** Flips a bit and mends nothing, as a bad disk would. A negative offset counts from the end. */
export function damaged(chain: Uint8Array[], height: number, offset: number) {
  const bytes = chain[height - 1].slice();
  bytes[(offset + bytes.length) % bytes.length] ^= 1;
  return chain.with(height - 1, bytes);
}
