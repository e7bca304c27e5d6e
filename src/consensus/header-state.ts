// What a chain of headers has come to: all that the next header is judged against.
import { POW_KEY_BLOCKS } from '../protocol/constants.js';
import { decodeHeader, encodeHeader, type Header } from '../protocol/header.js';
import type { Network } from '../protocol/network.js';
import { difficultyOf } from '../protocol/pow.js';
import { DIFFICULTY_WINDOW, lwmaDifficulty, type SolvedBlock } from './difficulty.js';

export interface ChainParams {
  readonly network: Network;
  /** Set on regtest alone. */
  readonly fixedDifficulty: bigint | undefined;
}

/** `regtestDifficulty` is the operator's choice, or that of block 1. Other networks ignore it. */
export function chainParams(network: Network, regtestDifficulty = network.leastDifficulty): ChainParams {
  return { network, fixedDifficulty: network.isSandbox ? regtestDifficulty : undefined };
}

export interface HashedHeader {
  readonly header: Header;
  readonly hash: Uint8Array;
}

/** A header is a view of its whole message, which a sample must not keep in memory. */
export const detached = ({ header, hash }: HashedHeader): HashedHeader => ({
  header: decodeHeader(encodeHeader(header)),
  hash,
});

/** Headers of one key epoch have one RandomX key. */
export const keyEpochOf = ({ header }: HashedHeader): number => Math.floor(header.height / POW_KEY_BLOCKS);

export interface HeaderState {
  readonly hash: Uint8Array;
  readonly height: number;
  readonly timestamp: number;
  /** The sum of all difficulties so far, that of genesis included. */
  readonly work: bigint;
  readonly recent: readonly SolvedBlock[];
}

/** The state at a header, remembering none before it. True as it is for genesis; else advance it by a full window. */
export function headerStateAt({ header, hash }: HashedHeader, work = difficultyOf(header.target)): HeaderState {
  return { hash, height: header.height, timestamp: header.timestamp, work, recent: [] };
}

export function advanceHeaderState(parent: HeaderState, { header, hash }: HashedHeader): HeaderState {
  const { height, timestamp } = header;
  const difficulty = difficultyOf(header.target);
  const solved: SolvedBlock = { difficulty, solveSeconds: timestamp - parent.timestamp };
  // Block 1 may come years after genesis, so its solve time says nothing.
  const recent = height < 2 ? [] : [...parent.recent.slice(1 - DIFFICULTY_WINDOW), solved];
  return { hash, height, timestamp, work: parent.work + difficulty, recent };
}

export function nextDifficulty(parent: HeaderState, { network, fixedDifficulty }: ChainParams): bigint {
  return fixedDifficulty ?? lwmaDifficulty(parent.recent, network.leastDifficulty);
}
