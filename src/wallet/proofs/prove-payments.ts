// Proofs of payments: those of one transaction, and those of a range of days.
import { decodeAddress, encodeAddress } from '../../protocol/address.js';
import { fromHex, toHex } from '../../support/bytes.js';
import { CoinCyncError, UsageError } from '../../support/errors.js';
import { plural, quoted } from '../../support/text.js';
import { coinSecretOf } from '../keys/coin-keys.js';
import type { NodeLink } from '../node-link.js';
import { parseDayRange } from '../records/day-range.js';
import { methodOf } from '../spend-methods.js';
import type { SignedRecord } from '../state/cold.js';
import type { WalletContent } from '../state/content.js';
import type { Coin, Outgoing, SentOutput } from '../state/state.js';
import { dayOf, digestOf, type PaymentEntry, type Statement } from './format.js';
import {
  addressText,
  headOf,
  type MadeProof,
  type ProofOptions,
  requireWithinLimit,
  signForAddress,
} from './making.js';
import { ownTransactions } from './own-transactions.js';
import { signAsSender } from './signatures.js';

type Sender = { outgoing: Outgoing } | { signed: SignedRecord };
/** An entry, with what the wallet signs it by. */
type Item = { entry: PaymentEntry } & ({ coin: Coin } | Sender);
type Heading = { purpose: 'payment' } | ({ purpose: 'disclosure' } & DayRange);

/** Days in UTC, as YYYY-MM-DD, both included. */
export interface DayRange {
  from: string;
  to: string;
}

export interface PaymentChoice {
  txid: string;
  /** The sender, if the wallet is both. */
  as?: 'sender' | 'recipient' | undefined;
  /** Needed if the transaction paid several. */
  address?: string | undefined;
}

export function parseTxid(typed: string): string {
  const txid = typed.trim().toLowerCase();
  if (/^[0-9a-f]{64}$/.test(txid)) return txid;
  throw new UsageError(`${quoted(typed, 70)} is not a transaction id, which has 64 hex digits.`);
}

export function parseDays(first: string, last: string): DayRange {
  const { from, until } = parseDayRange(first, last);
  return { from: dayOf(from), to: dayOf(until - 1) };
}

function receivedItem(wallet: WalletContent, coin: Coin): Item {
  const entry: PaymentEntry = {
    direction: 'received',
    txid: fromHex(coin.txid),
    index: coin.outputIndex,
    address: addressText(wallet, coin),
    amount: coin.amount,
    shared_secret: fromHex(coin.sharedSecret),
    signed_with: wallet.keyring.isViewOnly ? 'view-key' : 'spend-key',
  };
  return { entry, coin };
}

function sentItem(sender: Sender, { outputIndex, address, amount, salt }: SentOutput): Item {
  const txid = fromHex(('signed' in sender ? sender.signed : sender.outgoing).txid);
  return { entry: { direction: 'sent', txid, index: outputIndex, address, amount, salt: fromHex(salt) }, ...sender };
}

/** A cold signer's record, with which it needs no node. */
const signedRecordOf = ({ state }: WalletContent, txid: string): SignedRecord | undefined =>
  state.signedPayments?.find((each) => each.txid === txid);

/** Undefined unless this file sent or signed the transaction, and has the spend keys. */
function sentItems(wallet: WalletContent, txid: string, outgoing: Outgoing | undefined): Item[] | undefined {
  if (wallet.keyring.isViewOnly) return undefined;
  if (outgoing?.sent) return outgoing.sent.recipients.map((recipient) => sentItem({ outgoing }, recipient));
  const signed = signedRecordOf(wallet, txid);
  return signed?.recipients.map((recipient) => sentItem({ signed }, recipient));
}

async function signItems(
  wallet: WalletContent,
  node: NodeLink | undefined,
  heading: Heading,
  items: readonly Item[],
  options: ProofOptions,
): Promise<MadeProof['proof']> {
  const statement: Statement = { ...heading, ...headOf(wallet, options), payments: items.map(({ entry }) => entry) };
  const digest = digestOf(statement, wallet.network);
  const ours = items.flatMap((item) => ('outgoing' in item ? item.outgoing : []));
  const transactions = await ownTransactions(ours, wallet.state, node, options.signal);
  const coins = new Map(wallet.state.coins.map((coin) => [coin.keyImage, coin]));
  const signatures = items.map((item) => {
    if ('coin' in item) return signForAddress(wallet, item.coin, digest, options.random);
    if ('signed' in item) {
      const { firstInput } = item.signed;
      return signAsSender(digest, firstInput, coinSecretOf(wallet.keyring, firstInput), options.random);
    }
    const { txid } = item.outgoing;
    const transaction = transactions.get(txid);
    const coin = transaction && coins.get(toHex(transaction.inputs[0].keyImage));
    if (!transaction || !coin) {
      throw new CoinCyncError(
        `The node's chain lacks transaction ${txid} or the coin that it spends. Try again, or use another with --node.`,
      );
    }
    const claim = methodOf(transaction).senderProofs.claimOf(transaction, coin.publicKey, wallet.state);
    return signAsSender(digest, claim, coinSecretOf(wallet.keyring, coin), options.random);
  });
  return { ...statement, signatures };
}

function itemsAsSender(wallet: WalletContent, txid: string, outgoing: Outgoing | undefined): Item[] {
  if (outgoing?.status.is === 'failed') throw new CoinCyncError(`That payment failed: ${outgoing.status.reason}.`);
  const items = sentItems(wallet, txid, outgoing);
  if (items) return items;
  if (!outgoing) throw new CoinCyncError('This wallet received that transaction, and did not send it.');
  if (outgoing.sent) {
    throw new CoinCyncError(
      'This wallet is view-only, so it cannot prove that it sent a payment. In the wallet that signed it, run ' +
        `"coincync wallet prove --offline --txid ${txid} --out FILE".`,
    );
  }
  wallet.keyring.requireSpendKeys('prove that it sent a payment');
  throw new CoinCyncError(
    'Only the wallet file that sent or signed a payment knows its recipients, and a restored copy does not. Use that file, or ask the recipient for a proof.',
  );
}

/** Without a node, it proves what the wallet's file holds. */
export async function provePayment(
  wallet: WalletContent,
  node: NodeLink | undefined,
  choice: PaymentChoice,
  options: ProofOptions,
): Promise<MadeProof> {
  const { state, network } = wallet;
  const txid = parseTxid(choice.txid);
  const outgoing = state.outgoing.find((each) => each.txid === txid);
  const coins = state.coins.filter((coin) => coin.txid === txid);
  const signed = signedRecordOf(wallet, txid);
  if (!outgoing && !signed && coins.length === 0) {
    throw new CoinCyncError(
      `The wallet has no transaction ${txid}. A payment to it can be proved once it is in a block.`,
    );
  }
  const isChange = (coin: Coin): boolean =>
    !!outgoing && !(outgoing.sent ?? signed)?.recipients.some(({ outputIndex }) => outputIndex === coin.outputIndex);
  const role = choice.as ?? (outgoing || signed ? 'sender' : 'recipient');
  const all =
    role === 'sender'
      ? itemsAsSender(wallet, txid, outgoing)
      : coins.filter((coin) => !isChange(coin)).map((coin) => receivedItem(wallet, coin));
  if (all.length === 0)
    throw new CoinCyncError(`That transaction has no payment with this wallet as its ${role}. Change is no payment.`);

  const paid = [...new Set(all.map(({ entry }) => entry.address))];
  const address =
    choice.address === undefined ? paid[0] : encodeAddress(decodeAddress(choice.address, network), network);
  if (!paid.includes(address) || (paid.length > 1 && choice.address === undefined)) {
    throw new UsageError(
      `A proof is for one address. Name with --address one that the transaction paid:\n${paid.join('\n')}`,
    );
  }
  const items = all.filter(({ entry }) => entry.address === address);
  const warnings = ['Whoever reads this proof sees the address, the amount and the memo of the payment.'];
  if (outgoing?.status.is === 'pending')
    warnings.push('The payment is pending. The proof holds once it is in a block.');
  if (signed && !outgoing)
    warnings.push('This wallet has not seen the payment in a block. The proof holds once it is in one.');
  return { proof: await signItems(wallet, node, { purpose: 'payment' }, items, options), warnings };
}

/** Leaves out change, and whatever else the wallet paid to itself. */
export async function disclose(
  wallet: WalletContent,
  node: NodeLink,
  range: DayRange,
  options: ProofOptions,
): Promise<MadeProof> {
  const { state } = wallet;
  const { from, to } = range;
  const isInRange = (time: number): boolean => dayOf(time) >= from && dayOf(time) <= to;
  const ownTxids = new Set(state.outgoing.map(({ txid }) => txid));
  const ownOutputs = new Set(state.coins.map(({ txid, outputIndex }) => `${txid}:${outputIndex}`));
  const dated = state.coins
    .filter((coin) => isInRange(coin.time) && !ownTxids.has(coin.txid))
    .map((coin) => ({ height: coin.height, item: receivedItem(wallet, coin) }));
  let unprovable = 0;
  for (const outgoing of state.outgoing) {
    const { status, txid } = outgoing;
    if (status.is !== 'confirmed' || !isInRange(status.time)) continue;
    const sent = sentItems(wallet, txid, outgoing);
    if (!sent) {
      unprovable++;
      continue;
    }
    for (const item of sent.filter(({ entry }) => !ownOutputs.has(`${txid}:${entry.index}`))) {
      dated.push({ height: status.height, item });
    }
  }
  const omission = `Left out: ${plural(unprovable, 'outgoing transaction')}, which only the full wallet file that sent them can prove.`;
  const omissions = unprovable > 0 ? [omission] : [];
  if (dated.length === 0) {
    throw new CoinCyncError(
      [`The wallet has no payment to disclose from ${from} to ${to} (UTC).`, ...omissions].join(' '),
    );
  }
  requireWithinLimit(dated.length, 'Disclose a shorter range in each file.');
  const items = dated.sort((a, b) => a.height - b.height).map(({ item }) => item);
  const warnings = [
    'Whoever reads this disclosure sees the address, the amount and the memo of each payment in it, and that they belong together.',
    'It cannot show that the list is complete.',
    ...omissions,
  ];
  return { proof: await signItems(wallet, node, { purpose: 'disclosure', from, to }, items, options), warnings };
}
