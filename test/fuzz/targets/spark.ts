// Spark's proofs, and the kernels that a wallet scans.
import assert from 'node:assert/strict';
import { isDeepStrictEqual } from 'node:util';
import {
  decodeKernelBlocks,
  decodeKernels,
  encodeKernelBlocks,
  encodeKernels,
  toScanKernel,
} from '../../../src/api/kernel-batch.js';
import { rulesAfter } from '../../../src/consensus/rules-in-force.js';
import { setClaimsOf } from '../../../src/consensus/set-proofs.js';
import { activating, GENESIS_TOTALS } from '../../../src/consensus/totals.js';
import { checkTransferInContext } from '../../../src/consensus/transfer-context.js';
import { findProofFaults } from '../../../src/consensus/transfer-proofs.js';
import { checkTransferShape, decodeTransfer } from '../../../src/consensus/transfer-shape.js';
import { verifyMemberships } from '../../../src/crypto/spark/membership.js';
import { verifyOwnerships } from '../../../src/crypto/spark/ownership.js';
import { decodeKernelBlock, encodeKernelBlock } from '../../../src/protocol/kernel-block.js';
import { decodeChunk } from '../../../src/crypto/spark/window.js';
import { decodeBlock } from '../../../src/protocol/block.js';
import { genesisBlock } from '../../../src/protocol/genesis.js';
import { NETWORKS } from '../../../src/protocol/network.js';
import { MemorySet } from '../../../src/protocol/spark/memory-set.js';
import { encodeTransaction } from '../../../src/protocol/transaction.js';
import { equalBytes } from '../../../src/support/bytes.js';
import { seededRandom } from '../../support/seeded-random.js';
import { surely, target } from '../engine.js';
import { mutateTyped } from '../mutate.js';
import { sampleBlocks, sparkBlocks, sparkSampleBlocks, sparkTransfers } from '../samples.js';
import { codec } from './bytes.js';

const random = seededRandom('fuzzed Spark');
const height = sparkBlocks.length + 1;
const set = new MemorySet(genesisBlock(NETWORKS.regtest).hash);
for (const bytes of sparkBlocks) set.add(decodeBlock(bytes));
const chunk = decodeChunk(set.pairs(0, set.sizeAt(height)));
const areMembers = (claims) => verifyMemberships(claims, () => chunk, random);

const kernelBlocks = [...sampleBlocks.slice(1), ...sparkSampleBlocks].map(({ header, transactions }, i) => ({
  header,
  firstTransferOutput: i,
  setSize: i < 2 ? undefined : i,
  transactions: transactions.map((tx) => toScanKernel(tx, i === 1)),
}));

/** "Accepted" means that the proof has its length. Nothing but the sample may verify, and it always must. */
const proofs = (proof: 'ownership' | 'membership', verify: (claims) => boolean[], fields: string[]) =>
  target(`${proof} proofs`, 150, () => ({
    mutant(dice) {
      const sample = dice.pick(sparkTransfers.flatMap(setClaimsOf));
      const open = Object.fromEntries(
        [proof, 'message', 'maskedKey', 'maskedBase', 'mask', ...fields].map((name) => [name, sample[name]]),
      );
      const changed = dice.oneIn(2) ? open : { [proof]: sample[proof] };
      return { sample, changed: { ...sample, ...mutateTyped(dice, changed, (value) => value) } };
    },
    run({ sample, changed }) {
      assert.deepEqual(
        surely(() => verify([changed, sample])),
        [isDeepStrictEqual(changed, sample), true],
      );
      return changed[proof].length === sample[proof].length;
    },
  }));

export const sparkTargets = [
  codec('kernel batches', [kernelBlocks], encodeKernelBlocks, decodeKernelBlocks),
  codec('blocks as kernels', [sampleBlocks[1], ...sparkSampleBlocks], encodeKernelBlock, decodeKernelBlock),
  codec(
    'mempool kernels',
    kernelBlocks.map(({ transactions }) => transactions),
    encodeKernels,
    decodeKernels,
  ),
  proofs('ownership', verifyOwnerships, ['keyImage']),
  proofs('membership', areMembers, ['pseudoOutput']),
  target('Spark transfers, through their rules', 200, () => ({
    mutant: (dice) => mutateTyped(dice, { ...dice.pick(sparkTransfers), bytes: null, txid: null }, encodeTransaction),
    run(bytes) {
      const tx = decodeTransfer(bytes);
      checkTransferShape(tx);
      const rules = rulesAfter(activating(GENESIS_TOTALS, ['CIP-005']));
      checkTransferInContext(tx, { height, rules, ledger: { set, isSpent: () => false, usableFrom: () => undefined } });
      const holds = surely(() => !findProofFaults([tx], random)[0] && areMembers(setClaimsOf(tx)).every(Boolean));
      assert.equal(
        holds,
        sparkTransfers.some((sample) => equalBytes(sample.bytes, bytes)),
      );
    },
  })),
];
