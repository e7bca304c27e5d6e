// Regtest chains with a large set, written straight into the database, and the blocks that extend them validly.
import { assembleBlock, type BlockTemplate } from '../src/consensus/assemble.js';
import { chainParams, headerStateAt } from '../src/consensus/header-state.js';
import { activating } from '../src/consensus/totals.js';
import { CHUNK_SIZE } from '../src/crypto/spark/window.js';
import { decodeBlock, joinBlock, type ParsedBlock } from '../src/protocol/block.js';
import { UNLOCK_BLOCKS } from '../src/protocol/constants.js';
import { deriveAddress, deriveEpochKeys } from '../src/protocol/keys.js';
import { NETWORKS } from '../src/protocol/network.js';
import { difficultyOf } from '../src/protocol/pow.js';
import type { OutputPair } from '../src/protocol/spending.js';
import { type Output, type ParsedTransaction, sealTransaction, TX_TYPE } from '../src/protocol/transaction.js';
import type { ChainStore } from '../src/storage/chain-store.js';
import { secureRandom } from '../src/support/random.js';
import { appendUnchecked } from './ledger-filler.js';

const network = NETWORKS.regtest;
const NEVER = 2n ** 40n;
export const BENCH_ADDRESS = deriveAddress(deriveEpochKeys(new Uint8Array(64), network, 0), 0);

/** It keeps the tip's difficulty unless given one. */
export function nextTemplate(
  store: ChainStore,
  transfers: readonly ParsedTransaction[],
  difficulty = difficultyOf(store.tip().header.target),
): BlockTemplate {
  const tip = store.tip();
  const order = {
    params: chainParams(network, difficulty),
    parent: headerStateAt(tip, tip.work),
    totals: activating(tip.totals, ['CIP-005', 'CIP-006']),
    set: store.ledger.set,
    now: tip.header.timestamp + 1,
  };
  return assembleBlock({ ...order, transfers, address: BENCH_ADDRESS, signalBits: 0 }, secureRandom);
}

/** Its coinbase never enters the set, so that a member's number is its place among the `members` of all blocks. */
function blockOf(store: ChainStore, members: readonly OutputPair[], difficulty: bigint): ParsedBlock {
  const { header, transactions } = decodeBlock(nextTemplate(store, [], difficulty).withNonce(0n));
  const [coinbase] = transactions;
  const [model] = coinbase.outputs;
  const outputs = members.map(({ publicKey, commitment }): Output => ({
    ...model,
    stealthAddress: publicKey,
    commitment,
  }));
  const all = [
    sealTransaction({ ...coinbase, outputs: [{ ...model, lockHeight: NEVER }] }),
    sealTransaction({ ...coinbase, type: TX_TYPE.transfer, outputs }),
  ];
  return decodeBlock(
    joinBlock(
      header,
      all.map(({ bytes }) => bytes),
    ),
  );
}

/** Gives a new chain a set of just these members, past every rule. */
export function fillSet(
  store: ChainStore,
  size: number,
  memberAt: (index: number) => OutputPair,
  difficulty = 1n,
): void {
  for (let start = 0; start < size + UNLOCK_BLOCKS.transfer * CHUNK_SIZE; start += CHUNK_SIZE) {
    const length = Math.max(0, Math.min(CHUNK_SIZE, size - start));
    const members = Array.from({ length }, (_, i) => memberAt(start + i));
    appendUnchecked(store, [blockOf(store, members, difficulty)]);
  }
}
