/**
 * Signatures and range proofs against Monero's, on one thread. Verification starts from encoded transactions.
 * COINCYNC_GROUP=plain, avx2 or avx512 forces a path.
 */
import { checkAmounts, findRangeFaults, findSpendFaults } from '../../src/consensus/transfer-proofs.js';
import { group } from '../../src/crypto/backend.js';
import { commit, multiplyBase, type Point } from '../../src/crypto/point.js';
import { proveRange, type Opening } from '../../src/crypto/range-proof.js';
import { randomScalar } from '../../src/crypto/scalar.js';
import { decodeTransaction } from '../../src/protocol/transaction.js';
import { randomBelow, secureRandom } from '../../src/support/random.js';
import { draftTransfer, signTransfer, type TransferInput } from '../../src/wallet/rings/transfer-builder.js';
import { compete, median, millisecondsFor, type Measurement } from '../measure.js';
import { isMoneroInstalled, MONERO_MISSING, moneroMilliseconds } from '../peers/monero.js';

const ROUNDS = 3;
const RING_SIZE = 16;
const BATCH = 64;
/** Transfers whose rings are verified in one call, as when a block arrives. A full block holds several such lots. */
const BLOCK_LOT = 64;
/** noble takes minutes to make a batch, so it is timed on a few single transfers. */
const IS_NOBLE = group.name === 'noble';

const listOf = <T>(length: number, make: () => T): T[] => Array.from({ length }, make);
const randomPoint = (): Point => multiplyBase(randomScalar(secureRandom));
const randomOpening = (): Opening => ({
  amount: BigInt(randomBelow(secureRandom, 2 ** 48)),
  blinding: randomScalar(secureRandom),
});

function randomInput(): TransferInput {
  const { amount, blinding } = randomOpening();
  const secret = randomScalar(secureRandom);
  const publicKey = multiplyBase(secret);
  const decoys = listOf(RING_SIZE - 1, () => ({ publicKey: randomPoint(), commitment: randomPoint() }));
  return {
    publicKey,
    secret,
    amount,
    blinding,
    ring: [{ publicKey, commitment: commit(amount, blinding) }, ...decoys],
  };
}

/** Two inputs and two outputs, made anew each time so that no cache has seen it. */
function encodedTransfer(): Uint8Array {
  const inputs = listOf(2, randomInput);
  const address = { isSubaddress: false, spendKey: randomPoint(), viewKey: randomPoint() };
  const payments = [
    { address, amount: inputs[0].amount },
    { address, amount: inputs[1].amount },
  ];
  return signTransfer(draftTransfer({ inputs, payments, fee: 0n }, secureRandom), secureRandom).bytes;
}

function requireAll(valid: readonly unknown[], given: readonly unknown[]): void {
  if (valid.length !== given.length) throw new Error('a valid transfer was refused');
}

/** The encodings and the balance too, so that this does no less than Monero's test. */
function verifySignatures(encoded: readonly Uint8Array[]): void {
  const transfers = encoded.map(decodeTransaction);
  transfers.forEach(checkAmounts);
  requireAll(
    findSpendFaults(transfers, secureRandom).filter((fault) => !fault),
    encoded,
  );
}

function verifyProofs(encoded: readonly Uint8Array[]): void {
  requireAll(
    findRangeFaults(encoded.map(decodeTransaction), secureRandom).filter((fault) => !fault),
    encoded,
  );
}

/** The median time of a call, which is what Monero reports. Making the inputs is not timed. */
async function medianCall<T>(calls: number, make: () => T, work: (input: T) => unknown): Promise<number> {
  const times: number[] = [];
  for (const input of listOf(IS_NOBLE ? 3 : calls, make)) times.push(await millisecondsFor(() => work(input)));
  return median(times);
}

const CONTESTS = [
  {
    work: `CLSAG, verify 2 inputs of ring ${RING_SIZE}, among ${BLOCK_LOT} transfers`,
    test: `test_sig_clsag<${RING_SIZE}, 2, 2>`,
    leastRatio: 2.5,
    isBatch: true,
    ours: async () => (await medianCall(3, () => listOf(BLOCK_LOT, encodedTransfer), verifySignatures)) / BLOCK_LOT,
  },
  {
    work: `CLSAG, verify 2 inputs of ring ${RING_SIZE}, alone`,
    test: `test_sig_clsag<${RING_SIZE}, 2, 2>`,
    leastRatio: 2.5,
    ours: () => medianCall(50, () => [encodedTransfer()], verifySignatures),
  },
  {
    work: 'Range proof, verify one of 2 outputs',
    test: 'test_bulletproof_plus<true, 2>',
    leastRatio: 3,
    ours: () => medianCall(50, () => [encodedTransfer()], verifyProofs),
  },
  {
    work: `Range proofs, verify a batch of ${BATCH}`,
    test: `test_aggregated_bulletproof_plus<true, 2, 1, 1, 0, ${BATCH}>`,
    leastRatio: 2.5,
    isBatch: true,
    ours: () => medianCall(3, () => listOf(BATCH, encodedTransfer), verifyProofs),
  },
  {
    work: 'Range proof, prove 2 outputs',
    test: 'test_bulletproof_plus<false, 2>',
    leastRatio: 3,
    ours: () =>
      medianCall(
        20,
        () => listOf(2, randomOpening),
        (openings) => proveRange(openings, secureRandom),
      ),
  },
];

export async function run(): Promise<Measurement[]> {
  const hasPeer = isMoneroInstalled();
  if (!hasPeer) console.error(MONERO_MISSING);
  const measurements: Measurement[] = [];
  for (const { work: name, test, leastRatio, isBatch, ours } of CONTESTS) {
    if (isBatch && IS_NOBLE) continue;
    const work = `${name} (${group.path ?? group.name})`;
    const peer = (): Promise<number> => moneroMilliseconds(test);
    measurements.push(
      hasPeer
        ? await compete({ work, peerName: 'Monero', rounds: ROUNDS, leastRatio, ours, peer })
        : { work, unit: 'ms', ours: await ours() },
    );
  }
  return measurements;
}
