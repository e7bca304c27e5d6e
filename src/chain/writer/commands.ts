// What passes between the chain and its writer's thread. It is plain data, since nothing else crosses threads.
import type { KernelBlock, ParsedBlock } from '../../protocol/block.js';
import { encodeKernelBlock } from '../../protocol/kernel-block.js';
import { type Rule, RuleError } from '../../protocol/rule-error.js';
import type { Invalidation } from '../../storage/invalidated-blocks.js';
import { type ChainEntry, encodeEntry } from '../../storage/records.js';
import type { VersionedDatabase } from '../../database/database.js';
import { CoinCyncError, DamagedFileError, messageOf } from '../../support/errors.js';
import { BranchError } from './switch-branch.js';

/** A block that has passed every rule which needs no ledger. */
export interface NewBlock {
  hash: Uint8Array;
  bytes: Uint8Array;
  /** Its `ChainEntry`, encoded. */
  entry: Uint8Array;
  /** The hash of the tip that the command was made for. */
  tip: Uint8Array;
}

/** A block that has passed every rule which kernels allow and which needs no ledger, encoded, with its `ChainEntry`. */
export interface TrustedBlock {
  kernels: Uint8Array;
  entry: Uint8Array;
}

export interface Branch {
  fork: Uint8Array;
  /** The hashes after the fork, oldest first. The last is that of the new tip. */
  hashes: readonly Uint8Array[];
  /** The sender owes the membership proofs of every block before this one, or of all if there is none. */
  setFault: { position: number; rule: Rule; reason: string } | undefined;
}

export type Command =
  /** The sender owes a block that has passed the ledger's rules too. */
  | { kind: 'extend'; block: NewBlock }
  /** The same, but the ledger's tables are left to the start of the next command. */
  | { kind: 'extend-ahead-of-ledger'; block: NewBlock }
  /** New blocks after the tip, in one commit. It checks the ledger's rules. The sender owes the membership proofs. */
  | { kind: 'extend-by-run'; blocks: readonly NewBlock[] }
  | { kind: 'reorganise'; block: NewBlock; branch: Branch }
  /** Stores a side block. With a `branch`, only if a switch to it would succeed. */
  | { kind: 'set-aside'; block: NewBlock; branch: Branch | undefined }
  /** Blocks that extend or replace `tip`, in one commit. It checks the ledger's rules, and raises `trustedUpTo`. */
  | { kind: 'append-kernels'; blocks: readonly TrustedBlock[]; tip: Uint8Array }
  /** The sender owes a check of the proofs of every trusted block. */
  | { kind: 'clear-trust' }
  /** One bounded step. */
  | { kind: 'prune' }
  /** Replaces the operator's marks and switches to a stored branch, which may be empty, in one commit. */
  | { kind: 'mark'; marks: readonly Invalidation[]; branch: Branch; tip: Uint8Array }
  | { kind: 'condemn'; hashes: readonly Uint8Array[] }
  | { kind: 'complete-ledger' };

export type Failure =
  | { kind: 'branch'; position: number; rule: Rule; reason: string }
  | { kind: 'damage'; finding: string }
  /** `isFatal` if the disk refused a write. */
  | { kind: 'error'; message: string; isFatal: boolean };

export type Reply = 'done' | Failure;

export function newBlock(block: ParsedBlock, entry: ChainEntry, tip: ChainEntry): NewBlock {
  // A view would take all of its buffer along to the thread, so the bytes are copied out.
  const [hash, bytes, tipHash] = [block.hash, block.bytes, tip.hash].map((view) => new Uint8Array(view));
  return { hash, bytes, entry: encodeEntry(entry), tip: tipHash };
}

export function appendKernels(run: readonly { block: KernelBlock; entry: ChainEntry }[], tip: ChainEntry): Command {
  const blocks = run.map(({ block, entry }) => ({ kernels: encodeKernelBlock(block), entry: encodeEntry(entry) }));
  return { kind: 'append-kernels', blocks, tip: new Uint8Array(tip.hash) };
}

/** Undefined for an error that nobody foresaw, which should end the thread. */
export function failureOf(error: unknown, isFatal: boolean): Failure | undefined {
  if (error instanceof BranchError) {
    return { kind: 'branch', position: error.position, rule: error.rule, reason: error.reason };
  }
  if (error instanceof DamagedFileError) return { kind: 'damage', finding: error.finding };
  return error instanceof CoinCyncError ? { kind: 'error', message: messageOf(error), isFatal } : undefined;
}

/** Tells `database` too, as if the write had been its own. */
export function errorOf(failure: Failure, database: VersionedDatabase): CoinCyncError {
  if (failure.kind === 'branch') return new BranchError(failure.position, new RuleError(failure.rule, failure.reason));
  if (failure.kind === 'damage') return database.damaged(failure.finding);
  const error = new CoinCyncError(failure.message);
  if (failure.isFatal) database.onFailure.emit(error);
  return error;
}
