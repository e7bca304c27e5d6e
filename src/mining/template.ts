import type { NodeResult } from '../api/node-methods.js';
import { decodeBlock, joinBlock, merkleRoot, type ParsedBlock } from '../protocol/block.js';
import { readCoinbaseExtra } from '../protocol/coinbase.js';
import { anchorOf, headerHash } from '../protocol/header.js';
import { kernelHash, kernelRootAfter } from '../protocol/kernel.js';
import type { Network } from '../protocol/network.js';
import { powInput, powKey, targetFor } from '../protocol/pow.js';
import { RuleError } from '../protocol/rule-error.js';
import { equalBytes, isAllZero } from '../support/bytes.js';
import { CoinCyncError } from '../support/errors.js';

export type Template = NodeResult<'get_block_template'>;

export interface SolvedBlock {
  height: number;
  hash: Uint8Array;
  bytes: Uint8Array;
}

function unusable(cause: string): CoinCyncError {
  return new CoinCyncError(
    `The node's block template cannot be mined: ${cause}. Check that the node and the miner are of one version.`,
  );
}

function decodeTemplateBlock(bytes: Uint8Array): ParsedBlock {
  try {
    return decodeBlock(bytes);
  } catch (error) {
    throw error instanceof RuleError ? unusable(`its block does not decode (${error.message})`) : error;
  }
}

/** The template's block, once it is certain that work on its blob, target and key is work on that block. */
export function checkTemplate(template: Template, network: Network, signalBits: number): ParsedBlock {
  const need = (condition: boolean, cause: string): void => {
    if (!condition) throw unusable(cause);
  };
  const block = decodeTemplateBlock(template.block);
  const { header, transactions } = block;
  need(header.networkMagic === network.magic, `its block is not of ${network.name}`);
  need(header.height === template.height, "its height is not the block's");
  need(equalBytes(header.prevHash, template.prev_hash), "its parent is not the block's");
  need(transactions.length > 0, 'its block has no coinbase');
  need(equalBytes(header.txRoot, merkleRoot(transactions.map(({ txid }) => txid))), 'its transaction root is wrong');
  const previous = template.previous_kernel_root;
  need(
    previous
      ? equalBytes(header.mwKernelRoot, kernelRootAfter(previous, transactions.map(kernelHash)))
      : isAllZero(header.mwKernelRoot),
    'its kernel root is wrong',
  );
  need(equalBytes(header.anchor, anchorOf(header)), 'its anchor is wrong');
  need(header.nonce === 0n, 'its nonce is not zero');
  need(equalBytes(template.blob, powInput(header)), "its blob is not the block's");
  need(equalBytes(template.target, header.target), "its target is not the block's");
  need(
    template.difficulty > 0n && equalBytes(header.target, targetFor(template.difficulty)),
    "its difficulty is not the block's",
  );
  need(equalBytes(template.seed_hash, powKey(network, header.height)), "its RandomX key is not the block's");
  need(readCoinbaseExtra(transactions[0].extra)?.signalBits === signalBits, 'it does not signal what was asked');
  return block;
}

export function withNonce(block: ParsedBlock, nonce: bigint): SolvedBlock {
  const header = { ...block.header, nonce };
  const transactions = block.transactions.map(({ bytes }) => bytes);
  return { height: header.height, hash: headerHash(header), bytes: joinBlock(header, transactions) };
}
