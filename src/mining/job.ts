// What passes between the miner and whatever gives it work.
import type { NodeWarning } from '../api/node-warnings.js';
import type { FoundNonce } from '../randomx/vm.js';

export const RISK_TO_BLOCKS = 'Blocks found now may be lost.';

/** The pool that gave a job. */
export interface JobsPool {
  name: string;
  /** The proposals that its blocks vote for, if it tells. */
  votes: string[] | undefined;
}

export interface Job {
  height: number;
  /** Of a block. Not every pool tells it. */
  difficulty: bigint | undefined;
  /** Of a share, in a pool's job. */
  shareDifficulty?: bigint;
  /** The RandomX key. */
  key: Uint8Array;
  /** The key that will follow it. */
  nextKey?: Uint8Array;
  /** The proof-of-work input. The miner varies the low four bytes of its nonce. */
  input: Uint8Array;
  /** The highest of those four bytes, if the pool has fixed it. */
  nonceTop?: number | undefined;
  target: Uint8Array;
  pool?: JobsPool;
  /** True of a block, where a second solution would only compete with the first. */
  endsWhenSolved: boolean;
  /** May be called just after another job has taken this one's place. */
  submit(solution: FoundNonce): void;
}

export interface FoundBlock {
  /** `stale` is valid, but another block took its height first. */
  outcome: 'accepted' | 'stale' | 'refused';
  height: number;
  hash: Uint8Array;
  /** What its coinbase pays, fees included. */
  reward: bigint;
}

export interface Share {
  /** `stale` came after its job was outdated. */
  outcome: 'accepted' | 'stale' | 'refused';
  height: number;
  /** The pool says that it made a block, and that its node took that block. */
  isBlock: boolean;
  /** From sending it to the pool's answer. */
  latencyMs: number;
}

/** How a proposal that the miner votes for stands. */
export interface Vote {
  cip: string;
  /** Its votes against those needed, or else its state. */
  standing: string;
}

export interface JobSink {
  /** Replaces the job in hand. */
  work(job: Job): void;
  /** Drops the job in hand. A reason is given when the wait is more than the moment between two jobs. */
  wait(reason?: string): void;
  /** Replaces what the node says against its own tip. The work goes on. */
  warned?(warnings: NodeWarning[]): void;
  /** Replaces the standing of the proposals that the jobs vote for. */
  tallied?(votes: Vote[]): void;
  found(block: FoundBlock): void;
  /** An accepted block has left the main chain, or has come back to it. */
  reorganised(block: FoundBlock, isOnMainChain: boolean): void;
  shared(share: Share): void;
  /** The pool's node has taken the block of a share that was answered earlier. */
  confirmed(height: number): void;
}

export interface JobSource {
  /** Feeds the sink, and resolves once the signal has aborted. Rejects on a failure that waiting cannot mend. */
  run(sink: JobSink, signal: AbortSignal): Promise<void>;
}
