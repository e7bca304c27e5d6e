import { describe, expect, it } from 'vitest';
import { checkTemplate, withNonce } from '../../src/mining/template.js';
import { decodeBlock, encodeBlock } from '../../src/protocol/block.js';
import { anchorOf } from '../../src/protocol/header.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { difficultyOf, powInput, powKey, targetFor } from '../../src/protocol/pow.js';
import { vectorBlocks } from '../support/vectors.js';

const network = NETWORKS.testnet;
const mined = decodeBlock(vectorBlocks('testnet.blocks')[64]);
const other = new Uint8Array(32).fill(9);

function templateOf(changes = {}, transactions = mined.transactions) {
  const header = { ...mined.header, nonce: 0n, ...changes };
  return {
    block: encodeBlock({ header, transactions }),
    blob: powInput(header),
    height: header.height,
    prev_hash: header.prevHash,
    difficulty: difficultyOf(header.target),
    target: header.target,
    seed_hash: powKey(network, header.height),
    next_seed_hash: powKey(network, header.height + 64),
    reward: 0n,
  };
}

const honest = templateOf();
const anchored = (changes) => templateOf({ ...changes, anchor: anchorOf({ ...mined.header, ...changes }) });

describe('a block template', () => {
  it('becomes the mined block, given its nonce', () => {
    const solved = withNonce(checkTemplate(honest, network, 0), mined.header.nonce);
    expect(solved).toEqual({ height: 65, hash: mined.hash, bytes: mined.bytes });
  });

  it.each([
    ['does not decode', { ...honest, block: honest.block.subarray(1) }],
    ['is not of testnet', anchored({ networkMagic: 'CYNC' })],
    ['height is not', { ...honest, height: 66 }],
    ['parent is not', { ...honest, prev_hash: other }],
    ['has no coinbase', templateOf({}, [])],
    ['transaction root is wrong', anchored({ txRoot: other })],
    ['kernel root is wrong', anchored({ mwKernelRoot: other })],
    ['kernel root is wrong', { ...honest, previous_kernel_root: other }],
    ['anchor is wrong', templateOf({ anchor: other })],
    ['nonce is not zero', templateOf({ nonce: 1n << 32n })],
    ['blob is not', { ...honest, blob: anchored({ timestamp: 1 }).blob }],
    ['target is not', { ...honest, target: targetFor(2n) }],
    ['difficulty is not', { ...honest, difficulty: honest.difficulty + 1n }],
    ['difficulty is not', { ...honest, difficulty: 0n }],
    ['RandomX key is not', { ...honest, seed_hash: powKey(network, 63) }],
  ])('is refused with "%s"', (cause, template) => {
    expect(() => checkTemplate(template, network, 0)).toThrow(cause);
  });

  it('is refused when it lacks the signal that was asked for', () => {
    expect(() => checkTemplate(honest, network, 2)).toThrow('does not signal');
  });
});
