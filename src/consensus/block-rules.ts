// The rules of a block's body. Those of its header and of each transfer have their own files.
import { blake3 } from '../crypto/hash.js';
import type { Point } from '../crypto/point.js';
import { publicCommitment } from '../crypto/public-commitment.js';
import { type KernelBlock, merkleRoot, type ParsedBlock } from '../protocol/block.js';
import { readCoinbaseExtra } from '../protocol/coinbase.js';
import { U64_MAX } from '../protocol/constants.js';
import type { Header } from '../protocol/header.js';
import { demand } from '../protocol/rule-error.js';
import { encodeTransaction, type Kernel, TX_TYPE } from '../protocol/transaction.js';
import { equalBytes } from '../support/bytes.js';
import { eachOf, type Steps } from '../support/time-slices.js';
import { checkKernelRoot, checkUnusedRoots } from './root-rules.js';
import type { RulesInForce } from './rules-in-force.js';
import { checkBlockSpread } from './set-proofs.js';
import { type ChainTotals, moneyOf, supplyCommitmentAt, transfersOf } from './totals.js';
import { checkDistinctKeyImages, checkVersionInForce } from './transfer-context.js';
import { checkPoints, pointsOfOutput } from './transfer-proofs.js';
import { checkOutputShape, checkTransferShape } from './transfer-shape.js';

/** Until this holds, a fault in the body says nothing about the block's hash. */
export function checkTxRoot({ header, transactions }: KernelBlock): void {
  demand(transactions.length > 0, 'tx-root', 'the block has no transaction');
  const root = merkleRoot(transactions.map(({ txid }) => txid));
  demand(equalBytes(root, header.txRoot), 'tx-root', 'the transactions are not those that the header names');
}

/** A coinbase has no proof to cut, so its kernel is all of it, and must give its txid. */
function isWholeCoinbase(kernel: Kernel): boolean {
  const whole = { ...kernel, inputs: [], rangeProof: new Uint8Array() };
  return kernel.inputs.length === 0 && equalBytes(blake3(encodeTransaction(whole)), kernel.txid);
}

function checkCoinbaseShape({ header, transactions }: KernelBlock): void {
  const need = (condition: boolean, reason: string): void => demand(condition, 'coinbase', reason);
  need(transactions.at(0)?.type === TX_TYPE.coinbase, 'the first transaction is no coinbase');
  const [{ outputs, fee, extra }] = transactions;
  need(fee === 0n && isWholeCoinbase(transactions[0]), 'it has an input, a fee, a range proof or a false txid');
  need(outputs.length === 1, 'it must have one output');
  const [output] = outputs;
  need(output.lockHeight === undefined && output.encryptedMemo.length === 0, 'its output has a lock or a memo');
  need(equalBytes(output.stealthAddress, header.minerPublicKey), 'its stealth address is not miner_pubkey');
  need(readCoinbaseExtra(extra)?.height === BigInt(header.height), 'extra is not height, signals and up to 32 bytes');
  checkOutputShape(outputs);
  checkPoints(pointsOfOutput(output));
}

export function checkCoinbaseVersion({ transactions }: KernelBlock, { coinbaseVersion }: RulesInForce): void {
  demand(transactions.at(0)?.version === coinbaseVersion, 'coinbase', `its version is not ${coinbaseVersion}`);
}

let latestPayout: { payout: bigint; commitment: Point } | undefined;

/** While the reward is level, every block with no fee pays the same. */
function commitmentToPayout(payout: bigint): Point {
  if (latestPayout?.payout !== payout) latestPayout = { payout, commitment: publicCommitment(payout, 1n) };
  return latestPayout.commitment;
}

/** All but its version, which depends on the chain. */
export function checkCoinbase(block: KernelBlock): void {
  checkCoinbaseShape(block);
  const { payout } = moneyOf(block);
  demand(payout <= U64_MAX, 'coinbase-amount', 'the payout does not fit in 64 bits');
  demand(
    equalBytes(block.transactions[0].outputs[0].commitment, commitmentToPayout(payout)),
    'coinbase-amount',
    `the coinbase does not pay the ${payout} atomic units that are due`,
  );
}

/**
 * `totals` include this block. Where every transfer balances and every coinbase pays what is due, the sum of all
 * commitments equals this closed form, so a node need not keep the sum. An audit adds it up as well.
 */
export function checkSupplyCommitment(header: Header, totals: ChainTotals): void {
  demand(
    equalBytes(header.supplyCommitment, supplyCommitmentAt(header.height, totals.burned)),
    'supply-commitment',
    'the supply commitment is not that of the coins emitted less those burned',
  );
}

/** Every rule of the body that needs neither the ledger nor a proof. `totals` include this block. */
export function* checkingBody(block: ParsedBlock, totals: ChainTotals, rules: RulesInForce): Steps {
  const transfers = transfersOf(block);
  checkUnusedRoots(block.header, rules);
  checkCoinbaseVersion(block, rules);
  checkCoinbase(block);
  yield* eachOf(transfers, (tx) => {
    checkVersionInForce(tx, rules);
    checkTransferShape(tx);
  });
  checkBlockSpread(transfers);
  checkDistinctKeyImages(transfers);
  checkSupplyCommitment(block.header, totals);
  checkKernelRoot(block.header, totals, rules);
}
