// The two times that a chain checks membership proofs ahead of its tables: for a side branch, and for blocks on their way.
// The callers owe tables that hold the tip, and stay as they are meanwhile.
import { checkCoinbase } from '../../consensus/block-rules.js';
import { checkBlockSpread } from '../../consensus/set-proofs.js';
import { transfersOf } from '../../consensus/totals.js';
import { checkTransferShape } from '../../consensus/transfer-shape.js';
import type { KernelBlock, ParsedBlock } from '../../protocol/block.js';
import { violationOf } from '../../protocol/rule-error.js';
import type { ChainStore } from '../../storage/chain-store.js';
import type { ChainEntry } from '../../storage/records.js';
import { equalBytes, isAllZero } from '../../support/bytes.js';
import type { ProofVerifier } from '../proof-verifier.js';
import { findSetFault, type SetFault } from './prove-blocks.js';
import { setInputsOf } from './set-tasks.js';
import type { SetVerifier } from './set-verifier.js';

export interface Prover {
  store: ChainStore;
  tip: ChainEntry;
  proofs: ProofVerifier;
  memberships: SetVerifier;
}

interface SideBranch {
  fork: ChainEntry;
  /** The hashes after the fork, oldest first. */
  stored: readonly Uint8Array[];
  /** It follows them, and need not be stored yet. */
  block: KernelBlock;
}

export const hasSetInputs = (block: ParsedBlock): boolean =>
  transfersOf(block).some((tx) => setInputsOf(tx).length > 0);

export async function findBranchFault(
  { store, tip, memberships }: Prover,
  { fork, stored, block }: SideBranch,
): Promise<SetFault | undefined> {
  function* blocks(): Generator<KernelBlock> {
    for (const hash of stored) yield store.kernelBlock(hash);
    yield block;
  }
  // Without Spark the rules of the body have refused every version 2 transfer, and block 1 can use no window.
  if (store.storedEntry(block.header.prevHash).totals.signalling['CIP-005'].state !== 'active') return undefined;
  return findSetFault(blocks(), store.ledger.set.branchFrom(fork.header.height, tip.header.height), memberships);
}

/** Its coinbase's points decode, and its windows cost no more than a block's may. */
function isWellFormed(block: ParsedBlock): boolean {
  return !violationOf(() => {
    checkCoinbase(block);
    transfersOf(block).forEach(checkTransferShape);
    checkBlockSpread(transfersOf(block));
  });
}

/** It takes the blocks that extend the tip, up to the first that a cheaper rule would refuse. */
export async function proveAhead(
  { store, tip, proofs, memberships }: Prover,
  coming: readonly ParsedBlock[],
): Promise<void> {
  const blocks = coming.slice(0, coming.findLastIndex(hasSetInputs) + 1);
  // Only a chain with Spark has set roots.
  if (blocks.every(({ header }) => isAllZero(header.sparkSetRoot))) return;
  const faults = await proofs.findFaults(blocks.flatMap(transfersOf));
  const sound: ParsedBlock[] = [];
  for (const block of blocks) {
    const parent = sound.at(-1) ?? tip;
    const isForged = faults.splice(0, transfersOf(block).length).some(Boolean);
    if (!equalBytes(block.header.prevHash, parent.hash) || isForged || !isWellFormed(block)) break;
    sound.push(block);
  }
  await findSetFault(sound, store.ledger.set.branchFrom(tip.header.height, tip.header.height), memberships);
}
