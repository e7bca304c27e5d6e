// Checks in full, from somebody's whole blocks, those that a node took as kernels: docs/auditing.md.
import { checkTxRoot } from '../consensus/block-rules.js';
import { decodeBlock, type ParsedBlock } from '../protocol/block.js';
import { encodeKernelBlock } from '../protocol/kernel-block.js';
import { RuleError } from '../protocol/rule-error.js';
import { type ChainLocation, ChainStore } from '../storage/chain-store.js';
import { equalBytes, toHex } from '../support/bytes.js';
import { CoinCyncError } from '../support/errors.js';
import { formatCount } from '../support/text.js';
import { auditChain, type AuditOptions } from './audit.js';
import type { BlockSource, SourcedBlock } from './block-source.js';
import { type Finding, MAX_FINDINGS } from './report.js';

export type TrustedCheckOptions = ChainLocation &
  Pick<AuditOptions, 'blocks' | 'clock' | 'threads' | 'signal' | 'onProgress'>;

export interface TrustedCheck {
  /** Of the last trusted block. */
  height: number;
  hash: Uint8Array;
  /** Each is a fault of this node's chain, and not of the copy that was read. */
  findings: Finding[];
}

export const ADVICE_ON_A_FALSE_CHAIN =
  'Stop the node, and accept no payment through it. Start one in a new --data-dir without --trust-buried-proofs, ' +
  'so that it checks every block, and run "coincync wallet rescan" against it for each wallet that used the old one.';

const noVerdict = (cause: string): CoinCyncError => new CoinCyncError(`${cause} The blocks stay marked as trusted.`);

/** The source's block, if it is the one that the store's header stands for. */
function wholeBlockOf(sourced: SourcedBlock, height: number, hash: Uint8Array): ParsedBlock {
  const name = `block ${formatCount(height)}`;
  if (!(sourced instanceof Uint8Array)) throw noVerdict(`That node has pruned ${name} too. Name an archive node.`);
  try {
    const block = decodeBlock(sourced);
    if (block.header.height !== height) throw new RuleError('header', `it has height ${block.header.height}`);
    checkTxRoot(block);
    if (equalBytes(block.hash, hash)) return block;
    throw noVerdict(
      `The source is on another chain: its ${name} is ${toHex(block.hash)}, and this node's is ${toHex(hash)}. ` +
        'An honest archive refuses a chain with a forged coin, so ask a second one. ' +
        `If none has this node's block, take the chain for false. ${ADVICE_ON_A_FALSE_CHAIN}`,
    );
  } catch (error) {
    if (!(error instanceof RuleError)) throw error;
    throw noVerdict(`The source's copy of ${name} is damaged (${error.reason}). Use another source.`);
  }
}

async function checkAgainst(store: ChainStore, options: TrustedCheckOptions): Promise<TrustedCheck | undefined> {
  const to = store.pruning.trustedUpTo;
  if (to === 0) return undefined;
  const hashAt = (height: number): Uint8Array => {
    const hash = store.hashAt(height);
    if (!hash) throw noVerdict(`The node reorganised its chain below height ${formatCount(height)}. Check it again.`);
    return Uint8Array.from(hash);
  };
  const hash = hashAt(to);
  const falseKernels: Finding[] = [];
  let lastHash: Uint8Array = new Uint8Array();

  async function* matching(): AsyncGenerator<Uint8Array> {
    let height = 0;
    for await (const sourced of options.blocks) {
      const block = wholeBlockOf(sourced, ++height, hashAt(height));
      // No hash covers a size, so a peer may have misstated one. The audit judges the true size.
      const stored = { ...store.kernelBlock(block.hash), size: block.size };
      if (!equalBytes(encodeKernelBlock(stored), encodeKernelBlock(block)) && falseKernels.length < MAX_FINDINGS) {
        falseKernels.push({ height, rule: 'kernel-root', message: "the node's kernels are not those of the block" });
      }
      lastHash = block.hash;
      yield block.bytes;
    }
    throw noVerdict(`The source ends at height ${formatCount(height)}, and the node trusts up to ${formatCount(to)}.`);
  }

  const blocks: BlockSource = Object.assign(matching(), { expectedBlocks: to });
  const report = await auditChain({ ...options, blocks, to }).catch((error: unknown) => {
    if (falseKernels.length === 0 || !(error instanceof CoinCyncError)) throw error;
  });
  const findings = [...(report?.findings ?? []), ...falseKernels].sort((a, b) => a.height - b.height);
  if (findings.length === 0 && !equalBytes(lastHash, hash)) {
    throw noVerdict('The node reorganised its chain during the check. Check it again.');
  }
  return { height: to, hash, findings: findings.slice(0, MAX_FINDINGS) };
}

/**
 * Undefined if the node trusts no block. Throws if there is no verdict, as when the source lacks a block. It writes
 * nothing, and a node may be running.
 */
export async function checkTrusted(options: TrustedCheckOptions): Promise<TrustedCheck | undefined> {
  const store = new ChainStore({ dataDir: options.dataDir, network: options.network, isReadOnly: true });
  try {
    await store.database.verify({ signal: options.signal });
    return await checkAgainst(store, options);
  } finally {
    await store.close();
  }
}
