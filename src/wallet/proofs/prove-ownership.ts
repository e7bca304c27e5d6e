// Proofs by one of our addresses: a signed message, and a reserve.
import { formatCync, parseAmount } from '../../protocol/amount.js';
import { blindingOf } from '../../protocol/output.js';
import { fromHex } from '../../support/bytes.js';
import { CoinCyncError, UsageError } from '../../support/errors.js';
import { readTextFile } from '../../support/files.js';
import { formatCount, plural } from '../../support/text.js';
import { coinKeyImageOf, coinSecretOf } from '../keys/coin-keys.js';
import { isTimeLocked, sumOf, unspentCoins } from '../state/balance.js';
import type { WalletContent } from '../state/content.js';
import type { Coin, WalletState } from '../state/state.js';
import { digestOf, isSignable, MAX_MESSAGE_BYTES, type Proof, type Statement } from './format.js';
import {
  type AddressIndex,
  addressText,
  headOf,
  type MadeProof,
  type ProofOptions,
  type ProvableCoin,
  requireWithinLimit,
  signForAddress,
} from './making.js';
import { signAsCoin } from './signatures.js';
import { SHARED_PROOFS } from './shared-remedy.js';

const COLD_REMEDY = 'Give --unsigned-out in place of --out, to write a request for "coincync wallet sign".';

export interface SignerOptions extends ProofOptions {
  /** The current primary address unless given. */
  signer?: AddressIndex;
}

export function checkMessage(message: string): string {
  if (message !== '' && isSignable(message, MAX_MESSAGE_BYTES)) return message;
  throw new UsageError(`A message is text of 1 to ${formatCount(MAX_MESSAGE_BYTES)} bytes.`);
}

/** The file may be UTF-16 with CRLF, which takes up to four bytes for each one that is signed. */
export function readMessage(path: string): Promise<string> {
  return readTextFile(path, 4 * MAX_MESSAGE_BYTES + 2);
}

export function parseReserve(typed: string): bigint | 'all' {
  return typed.trim().toLowerCase() === 'all' ? 'all' : parseAmount(typed);
}

export function signMessage(wallet: WalletContent, message: string, options: SignerOptions): MadeProof {
  wallet.keyring.requireSpendKeys('sign a message by itself', COLD_REMEDY, SHARED_PROOFS);
  const { signer = { epoch: wallet.state.epoch, subaddress: 0 } } = options;
  const statement: Statement = {
    purpose: 'message',
    ...headOf(wallet, options, []),
    address: addressText(wallet, signer),
    message: checkMessage(message),
  };
  const signatures = [signForAddress(wallet, signer, digestOf(statement, wallet.network), options.random)];
  return { proof: { ...statement, signatures }, warnings: [] };
}

/** As few coins as reach the amount, and the last of them as small as will do: each one shown loses its privacy. */
function fewestCoins(coins: readonly Coin[], amount: bigint): Coin[] {
  const largestFirst = coins.toSorted((a, b) => Number(b.amount - a.amount));
  let [count, missing] = [0, amount];
  while (largestFirst[count].amount < missing) missing -= largestFirst[count++].amount;
  const last = largestFirst.findLastIndex((coin) => coin.amount >= missing);
  return [...largestFirst.slice(0, count), largestFirst[last]];
}

export const describeReserve = (coins: readonly ProvableCoin[]): string =>
  `This proof reveals ${plural(coins.length, 'coin')} worth ${formatCync(sumOf(coins))}, with amounts and key images. ` +
  'Whoever reads it will see which transactions spend them. Afterwards, "coincync wallet churn" moves them out of sight.';

/** Needs no spend key. */
export function chooseReserve(
  state: WalletState,
  wanted: bigint | 'all',
): { amount: bigint; coins: Coin[]; warnings: string[] } {
  const usable = unspentCoins(state).filter((coin) => coin.amount > 0n && !isTimeLocked(coin, state.height));
  const total = sumOf(usable);
  const amount = wanted === 'all' ? total : wanted;
  if (amount <= 0n || amount > total) {
    throw new CoinCyncError(
      `The wallet can prove a reserve of at most ${formatCync(total)}. Time-locked coins and those of pending payments do not count.`,
    );
  }
  const chosen = wanted === 'all' ? usable : fewestCoins(usable, amount);
  requireWithinLimit(chosen.length, 'Prove less, or merge coins with "coincync wallet sweep".');
  return { amount, coins: chosen, warnings: [describeReserve(chosen)] };
}

export function signReserve(
  wallet: WalletContent,
  amount: bigint,
  chosen: readonly ProvableCoin[],
  options: SignerOptions,
): Proof {
  const held = chosen.map((coin) => {
    const [secret, publicKey] = [coinSecretOf(wallet.keyring, coin), fromHex(coin.publicKey)];
    return { coin, secret, publicKey, keyImage: coinKeyImageOf(wallet.keyring, coin) };
  });
  const { signer = { epoch: wallet.state.epoch, subaddress: 0 } } = options;
  const statement: Statement = {
    purpose: 'reserve',
    ...headOf(
      wallet,
      options,
      chosen.map(({ version = 1 }) => version),
    ),
    address: addressText(wallet, signer),
    amount,
    coins: held.map(({ coin, keyImage }) => ({
      txid: fromHex(coin.txid),
      index: coin.outputIndex,
      amount: coin.amount,
      blinding: blindingOf(fromHex(coin.sharedSecret), coin.kind),
      key_image: keyImage,
    })),
  };
  const digest = digestOf(statement, wallet.network);
  const signatures = [
    ...held.map(({ publicKey, keyImage, secret }) => signAsCoin(digest, publicKey, keyImage, secret, options.random)),
    signForAddress(wallet, signer, digest, options.random),
  ];
  return { ...statement, signatures };
}

export function proveReserve(wallet: WalletContent, wanted: bigint | 'all', options: SignerOptions): MadeProof {
  wallet.keyring.requireSpendKeys('prove a reserve by itself', COLD_REMEDY, SHARED_PROOFS);
  const { amount, coins, warnings } = chooseReserve(wallet.state, wanted);
  return { proof: signReserve(wallet, amount, coins, options), warnings };
}
