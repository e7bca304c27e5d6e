// The set as docs/spark-protocol.md, section 2, words it, with none of the product's code for it.
import { taggedHash } from '../../../src/crypto/hash.js';
import { concatBytes, u64Bytes } from '../../../src/support/bytes.js';
import type { ChainBuilder } from '../../support/chain-builder.js';

export interface Member {
  publicKey: Uint8Array;
  commitment: Uint8Array;
}

export const inChainOrder = (builder: ChainBuilder) =>
  builder.blocks.flatMap(({ header }) => builder.outputsAt(header.height));

/** For the block at `height`, which is the next unless given. */
export const membersOf = (builder: ChainBuilder, height = builder.height + 1) =>
  inChainOrder(builder)
    .filter(({ usableFrom }) => usableFrom <= height)
    .sort((left, right) => left.usableFrom - right.usableFrom);

export const rootOf = (builder: ChainBuilder, members: readonly Member[]) =>
  members.reduce(
    (root, { publicKey, commitment }, i) => taggedHash('spark-set', root, u64Bytes(i), publicKey, commitment),
    taggedHash('spark-empty', builder.blockAt(0).hash),
  );

export const pairsOf = (members: readonly Member[]) =>
  concatBytes(members.flatMap(({ publicKey, commitment }) => [publicKey, commitment]));
