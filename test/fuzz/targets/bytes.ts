// The binary formats.
import assert from 'node:assert/strict';
import { isDeepStrictEqual } from 'node:util';
import {
  decodeScanBlocks,
  decodeScanTransactions,
  encodeScanBlocks,
  encodeScanTransactions,
  toScanTransaction,
} from '../../../src/api/scan-batch.js';
import { findProofFaults } from '../../../src/consensus/transfer-proofs.js';
import { checkTransferShape, decodeTransfer } from '../../../src/consensus/transfer-shape.js';
import { verifyRings } from '../../../src/crypto/clsag.js';
import { encodeRangeProof, parseRangeProof } from '../../../src/crypto/range-format.js';
import { verifyRangeProofs } from '../../../src/crypto/range-verifier.js';
import { decodeBlock, encodeBlock } from '../../../src/protocol/block.js';
import { decodeHeader, encodeHeader } from '../../../src/protocol/header.js';
import { decodeTransaction, encodeTransaction, signingHash } from '../../../src/protocol/transaction.js';
import { equalBytes, toHex } from '../../../src/support/bytes.js';
import { seededRandom } from '../../support/seeded-random.js';
import { surely, target } from '../engine.js';
import { mutateBytes, mutateTyped } from '../mutate.js';
import { sampleBlocks, sparkSampleBlocks, transfers } from '../samples.js';

const headers = sampleBlocks.flatMap(({ header }) => [
  header,
  { ...header, checkpointVote: { height: 1n, hash: header.prevHash } },
]);
const scanned = sampleBlocks.map(({ header, transactions }, i) => ({
  header,
  firstTransferOutput: i,
  transactions: transactions.map((tx) => toScanTransaction(tx, i === 2)),
}));
const random = seededRandom('fuzz');

export const codec = <T>(
  name: string,
  samples: T[],
  encode: (value: T) => Uint8Array,
  decode: (bytes: Uint8Array) => T,
) =>
  target(name, 400, () => ({
    mutant: (dice) =>
      dice.oneIn(3) ? mutateTyped(dice, dice.pick(samples), encode) : mutateBytes(dice, encode(dice.pick(samples))),
    run(bytes) {
      const value = decode(bytes);
      assert.equal(toHex(surely(() => encode(value))), toHex(bytes));
    },
  }));

export const byteTargets = [
  codec('headers', headers, encodeHeader, decodeHeader),
  codec(
    'transactions',
    [...sampleBlocks, ...sparkSampleBlocks].flatMap(({ transactions }) => transactions),
    encodeTransaction,
    decodeTransaction,
  ),
  codec('blocks', [...sampleBlocks, ...sparkSampleBlocks], encodeBlock, decodeBlock),
  codec('scan batches', [scanned], encodeScanBlocks, decodeScanBlocks),
  codec(
    'mempool pages',
    scanned.map(({ transactions }) => transactions),
    encodeScanTransactions,
    decodeScanTransactions,
  ),

  // In these three, "accepted" means well formed. Nothing but the sample itself may verify.
  target('range proofs', 200, () => ({
    mutant(dice) {
      const tx = dice.pick(transfers);
      return { tx, proof: mutateBytes(dice, tx.rangeProof) };
    },
    run({ tx: { outputs, rangeProof }, proof }) {
      const commitments = outputs.map(({ commitment }) => commitment);
      assert.deepEqual(verifyRangeProofs([{ proof, commitments }], random), [equalBytes(proof, rangeProof)]);
      const parsed = parseRangeProof(proof, outputs.length);
      return parsed ? assert.equal(toHex(encodeRangeProof(parsed)), toHex(proof)) : false;
    },
  })),
  target('ring signatures', 150, () => ({
    mutant(dice) {
      const tx = dice.pick(transfers);
      const sample = { ...tx.inputs[0], message: signingHash(tx) };
      return { sample, changed: mutateTyped(dice, sample, (value) => value) };
    },
    run({ sample, changed }) {
      assert.deepEqual(verifyRings([changed]), [isDeepStrictEqual(changed, sample)]);
      return changed.ring.length > 0 && changed.ring.length === changed.signature.responses.length;
    },
  })),
  target('transfers, through their rules', 200, () => ({
    mutant: (dice) => mutateTyped(dice, { ...dice.pick(transfers), bytes: null, txid: null }, encodeTransaction),
    run(bytes) {
      const tx = decodeTransfer(bytes);
      checkTransferShape(tx);
      const [fault] = surely(() => findProofFaults([tx], random));
      assert.equal(
        fault === undefined,
        transfers.some((sample) => equalBytes(sample.bytes, bytes)),
      );
    },
  })),
];
