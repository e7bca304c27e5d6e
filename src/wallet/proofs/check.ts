// Verifies a proof, with no wallet: docs/proofs.md.
import { mayBeBehind, warningsOf } from '../../api/node-warnings.js';
import { commit } from '../../crypto/point.js';
import { isCanonicalScalar } from '../../crypto/scalar.js';
import { type Address, decodeAddress } from '../../protocol/address.js';
import { type Network, networkFlag } from '../../protocol/network.js';
import { coinbaseContext, type OutputPlace } from '../../protocol/output.js';
import type { Output } from '../../protocol/transaction.js';
import { equalBytes, toHex } from '../../support/bytes.js';
import { CoinCyncError, messageOf } from '../../support/errors.js';
import { formatCount, printable, quoted } from '../../support/text.js';
import { sumOf } from '../state/balance.js';
import type { NodeLink } from '../node-link.js';
import { ChainReader, type FoundTransaction } from './chain-reader.js';
import { dayOf, digestOf, type PaymentEntry, type Proof, type ProofOf, type ReserveCoin } from './format.js';
import { parseChallenge } from './making.js';
import { openEntry } from './opening.js';
import { isSignedByAddress, isSignedByCoin, isSignedBySender } from './signatures.js';

export interface CheckedOutput {
  txid: string;
  index: number;
  amount: bigint;
  status: 'confirmed' | 'locked' | 'mempool' | 'spent';
  height: number | null;
  confirmations: number;
  lockHeight: bigint | null;
}

export interface CheckedPayment extends CheckedOutput {
  direction: PaymentEntry['direction'];
  address: string;
  signedWith: 'spend-key' | 'view-key';
  memo: string;
  time: number | null;
}

/** What sound signatures say, with its standing on the chain. */
export type Shown =
  | { purpose: 'message'; address: string; message: string }
  | { purpose: 'payment'; payments: CheckedPayment[] }
  | { purpose: 'disclosure'; from: string; to: string; payments: CheckedPayment[] }
  | { purpose: 'reserve'; address: string; amount: bigint; coins: CheckedOutput[] };

export interface Verdict {
  /** The proof holds if there are none. */
  problems: string[];
  /** Absent if the proof is false or cannot be followed: nothing in it is then to be believed. */
  shown?: Shown;
  /** Absent for a message. `pruned`: it gave the kernel of a transaction, which cannot be held against the txid. */
  node?: { height: number; synced: boolean; pruned?: true };
}

export interface CheckOptions {
  network: Network;
  /** If given, the proof must have been made for it. */
  challenge?: string | undefined;
}

/** The proof is false, as opposed to a node that failed. */
class Refutation extends Error {}

function demand(condition: unknown, problem: string): asserts condition {
  if (!condition) throw new Refutation(problem);
}

type Located = { txid: Uint8Array | string } | { signing_hash: Uint8Array; key_image: Uint8Array };

function transactionOf(entry: Located): string {
  if (!('txid' in entry)) return `with signing hash ${toHex(entry.signing_hash)}`;
  return typeof entry.txid === 'string' ? entry.txid : toHex(entry.txid);
}

const nameOf = (entry: Located & { index: number }): string =>
  `Output ${entry.index} of transaction ${transactionOf(entry)}`;
const ALTERED = 'The proof was altered, or made without the key.';

function addressIn(network: Network, text: string): Address {
  try {
    return decodeAddress(text, network);
  } catch (error) {
    throw new Refutation(`An address in the proof is invalid. ${messageOf(error)}`);
  }
}

function demandSignedByAddress(
  proof: ProofOf<'message' | 'reserve'>,
  network: Network,
  digest: Uint8Array,
  position: number,
): void {
  demand(proof.signatures.length === position + 1, 'The proof has the wrong number of signatures.');
  demand(
    isSignedByAddress(digest, addressIn(network, proof.address), 'spend-key', proof.signatures[position]),
    `The address's signature is wrong. ${ALTERED}`,
  );
}

async function transactionNamedBy(chain: ChainReader, entry: PaymentEntry | ReserveCoin): Promise<FoundTransaction> {
  const found = await ('txid' in entry
    ? chain.transaction(entry.txid)
    : chain.transactionSigned(entry.signing_hash, entry.key_image));
  const absence =
    'txid' in entry
      ? "it is neither on the node's chain nor in its mempool. It was never sent or was reorganised away"
      : "it is not on the node's chain. It is still in the mempool, or was never sent, or was replaced";
  demand(found, `Transaction ${transactionOf(entry)} is not confirmed: ${absence}, or the node is behind.`);
  return found;
}

async function locate(
  chain: ChainReader,
  entry: PaymentEntry | ReserveCoin,
): Promise<FoundTransaction & { output: Output; checked: CheckedOutput }> {
  const { index, amount } = entry;
  const found = await transactionNamedBy(chain, entry);
  const { tx, height, confirmations } = found;
  const output = tx.outputs.at(index);
  demand(output, `${nameOf(entry)} does not exist.`);
  const lockHeight = output.lockHeight ?? null;
  let status: CheckedOutput['status'] = 'confirmed';
  if (height === null) status = 'mempool';
  // height + confirmations is the next block.
  else if (lockHeight !== null && lockHeight > height + confirmations) status = 'locked';
  return {
    ...found,
    output,
    checked: { txid: toHex(tx.txid), index, amount, status, height, confirmations, lockHeight },
  };
}

async function checkPayments(
  proof: ProofOf<'payment' | 'disclosure'>,
  network: Network,
  chain: ChainReader,
): Promise<CheckedPayment[]> {
  const { payments, signatures } = proof;
  demand(signatures.length === payments.length, 'The proof has the wrong number of signatures.');
  demand(new Set(payments.map(nameOf)).size === payments.length, 'The proof lists one output twice.');
  if (proof.purpose === 'payment') {
    const subjects = new Set(payments.map((entry) => `${transactionOf(entry)} ${entry.direction} ${entry.address}`));
    demand(subjects.size === 1, 'A payment proof is for one transaction, one direction and one address.');
  }
  const digest = digestOf(proof, network);
  const results: CheckedPayment[] = [];
  for (const [i, entry] of payments.entries()) {
    const address = addressIn(network, entry.address);
    const found = await locate(chain, entry);
    const { tx, height, output, checked } = found;
    const input = tx.inputs.at(0);
    const { direction, index } = entry;
    const isSigned =
      direction === 'received'
        ? isSignedByAddress(digest, address, entry.signed_with, signatures[i])
        : isSignedBySender(digest, chain.wholeOf(found), signatures[i]);
    demand(isSigned, `${nameOf(entry)} has a wrong signature. ${ALTERED}`);
    const place: OutputPlace = input
      ? { kind: 'transfer', context: input.keyImage, index, version: tx.version }
      : { kind: 'coinbase', context: coinbaseContext(height ?? 0), index, version: tx.version };
    const opened = openEntry(entry, output, place, address);
    demand(opened, `${nameOf(entry)} is not a payment of that amount that the address's wallet would see.`);
    const time = height === null ? null : await chain.timeOf(height);
    if (proof.purpose === 'disclosure' && time !== null) {
      demand(
        dayOf(time) >= proof.from && dayOf(time) <= proof.to,
        `${nameOf(entry)} is of ${dayOf(time)}, outside the range.`,
      );
    }
    const signedWith = direction === 'received' ? entry.signed_with : 'spend-key';
    results.push({ ...checked, direction, address: entry.address, signedWith, memo: opened.memo, time });
  }
  return results;
}

async function checkReserve(proof: ProofOf<'reserve'>, network: Network, chain: ChainReader): Promise<CheckedOutput[]> {
  const { coins, signatures } = proof;
  const digest = digestOf(proof, network);
  demandSignedByAddress(proof, network, digest, coins.length);
  // Copies of an output stand at different places and share a key image.
  const keyImages = coins.map((coin) => coin.key_image);
  demand(new Set(keyImages.map(toHex)).size === coins.length, 'The proof counts one coin twice.');
  demand(sumOf(coins) >= proof.amount, 'Its coins add up to less than the reserve that it claims.');
  const results: CheckedOutput[] = [];
  for (const [i, coin] of coins.entries()) {
    const { output, checked } = await locate(chain, coin);
    demand(
      isSignedByCoin(digest, output.stealthAddress, coin.key_image, signatures[i]),
      `${nameOf(coin)} has a wrong signature. ${ALTERED}`,
    );
    demand(
      isCanonicalScalar(coin.blinding) && equalBytes(commit(coin.amount, coin.blinding), output.commitment),
      `${nameOf(coin)} does not hold the amount claimed.`,
    );
    results.push(checked);
  }
  const spentAt = await chain.spentHeights(keyImages);
  return results.map((coin, i) => (spentAt[i] === null ? coin : { ...coin, status: 'spent' }));
}

function problemsOf(outputs: readonly CheckedOutput[]): string[] {
  return outputs.flatMap((output) => {
    if (output.status === 'confirmed') return [];
    const standing = {
      mempool: 'is not confirmed: it is only in the mempool',
      locked: `is locked until block ${formatCount(output.lockHeight ?? 0n)}, and does not count before then`,
      spent: 'has been spent',
    };
    return `${nameOf(output)} ${standing[output.status]}.`;
  });
}

async function follow(proof: Proof, network: Network, link: NodeLink): Promise<Verdict> {
  if (proof.purpose === 'message') {
    demandSignedByAddress(proof, network, digestOf(proof, network), 0);
    return { problems: [], shown: { purpose: 'message', address: proof.address, message: proof.message } };
  }
  const info = await link.call('get_info', {});
  const doubt = warningsOf(info).find(mayBeBehind);
  const synced = info.synced && !doubt;
  const chain = new ChainReader(link);
  const standing = (): NonNullable<Verdict['node']> => ({
    height: info.height,
    synced,
    ...(chain.hasReadKernels && { pruned: true }),
  });
  if (proof.purpose === 'reserve') {
    const coins = await checkReserve(proof, network, chain);
    const problems = problemsOf(coins);
    if (!synced) {
      const cause =
        info.synced && doubt ? `${printable(doubt.message)} It may lack blocks` : 'The node is still catching up';
      problems.push(`${cause}, so it cannot tell whether the coins are unspent.`);
    }
    return {
      problems,
      node: standing(),
      shown: { purpose: 'reserve', address: proof.address, amount: proof.amount, coins },
    };
  }
  const payments = await checkPayments(proof, network, chain);
  const node = standing();
  if (proof.purpose === 'payment')
    return { problems: problemsOf(payments), node, shown: { purpose: 'payment', payments } };
  // A disclosure is a record, and a locked payment is a true line of it.
  const problems = problemsOf(payments.filter(({ status }) => status !== 'locked'));
  return { problems, node, shown: { purpose: 'disclosure', from: proof.from, to: proof.to, payments } };
}

/** Throws only if the check could not be made. For a message it never calls the node. */
export async function checkProof(proof: Proof, node: NodeLink, { network, challenge }: CheckOptions): Promise<Verdict> {
  if (proof.network !== network.name) {
    throw new CoinCyncError(
      `The proof is for ${proof.network}, not ${network.name}. If that is what you expect, add ${networkFlag({ name: proof.network })}.`,
    );
  }
  try {
    const madeFor = proof.challenge === '' ? 'with no challenge' : `for another challenge, ${quoted(proof.challenge)}`;
    demand(challenge === undefined || parseChallenge(challenge) === proof.challenge, `The proof was made ${madeFor}.`);
    return await follow(proof, network, node);
  } catch (error) {
    if (error instanceof Refutation) return { problems: [error.message] };
    throw error;
  }
}
