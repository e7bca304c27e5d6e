// Offers a forgery to each part that must refuse it.
import { expect } from 'vitest';
import { auditChain } from '../../src/audit/audit.js';
import { decodeTransfer } from '../../src/consensus/transfer-shape.js';
import { decodeBlock } from '../../src/protocol/block.js';
import type { Rule } from '../../src/protocol/rule-error.js';
import type { ChainBuilder } from '../support/chain-builder.js';
import { expectRefusal, fixedClock, type TestChain } from '../support/test-chain.js';

/** The auditor's verdict on the builder's chain and one more block. */
export const audit = ({ params, encoded }: ChainBuilder, block: Uint8Array, from = 1) =>
  auditChain({ from, network: params.network, blocks: [...encoded, block], clock: fixedClock, threads: 1 });

export function expectTransferRefused(node: TestChain, bytes: Uint8Array, rule: Rule) {
  return expectRefusal(node, rule, () => node.mempool.add(decodeTransfer(bytes)));
}

/** The node has the builder's chain. An audit goes on after a fault, so it may name the rules in `also` too. */
export async function expectBlockRefused(
  node: TestChain,
  builder: ChainBuilder,
  block: Uint8Array,
  rule: Rule,
  also: Rule[] = [],
) {
  await expectRefusal(node, rule, () => node.chain.submit(decodeBlock(block)));
  const { valid, findings } = await audit(builder, block, builder.height + 1);
  const named = findings.filter((finding) => !also.some((other) => other === finding.rule));
  expect([...new Set(named.map((finding) => `${finding.rule} at ${finding.height}`))]).toEqual([
    `${rule} at ${builder.height + 1}`,
  ]);
  expect(valid).toBe(false);
}

export async function expectBlockAccepted(node: TestChain, builder: ChainBuilder, block: Uint8Array) {
  expect(await node.chain.submit(decodeBlock(block))).toMatch(/^(main|side)$/);
  expect(await audit(builder, block)).toMatchObject({ valid: true, findings: [] });
}
