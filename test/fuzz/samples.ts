import { decodeBlock } from '../../src/protocol/block.js';
import { vectorBlocks } from '../support/vectors.js';

export const blocks = vectorBlocks('regtest.blocks');
/** One with a coinbase alone, and two with transfers. */
export const sampleBlocks = [0, 90, 103].map((i) => decodeBlock(blocks[i]));
export const transfers = sampleBlocks.flatMap(({ transactions }) => transactions.slice(1));

/** A chain with Spark and the kernel root from block 1. */
export const sparkBlocks = vectorBlocks('spark.blocks');
export const sparkSampleBlocks = [0, 81, 96].map((i) => decodeBlock(sparkBlocks[i]));
export const sparkTransfers = sparkSampleBlocks.flatMap(({ transactions }) => transactions.slice(1));

export const PEER_ID = '12D3KooWD3eckifWpRn9wQpMG9R9hX3sD158z7EqHWmweQAJU5SA';
