// The addresses that a wallet hands out, their labels, and what each has been paid.
import { encodeAddress } from '../../protocol/address.js';
import { UsageError } from '../../support/errors.js';
import { formatCount, quoted } from '../../support/text.js';
import { isTimeLocked, sumOf, unspentCoins } from '../state/balance.js';
import type { WalletSession } from '../session.js';
import type { WalletContent } from '../state/content.js';
import { isOwnNumber, ownNumberAfter, plainLookaheadOf, strideOf } from '../state/numbering.js';
import { type Coin, scansByMarks, type WalletState } from '../state/state.js';
import { placeKey } from '../state/tables.js';

const MAX_LABEL_LENGTH = 200;
/** Every scan derives each address up to the last, for good, so a slip of the keyboard must not skip millions. */
const MAX_SKIPPED = 10_000;

/** Index 0 is the epoch's primary address. */
export interface AddressPlace {
  epoch: number;
  index: number;
}

export interface Subaddress extends AddressPlace {
  address: string;
  label: string;
  /** False if a restore from the mnemonic would not look this far. */
  isRestorable: boolean;
}

export interface SubaddressTotals extends Subaddress {
  /** From others and from mining, spent since or not. No change, and nothing that is still under a lock. */
  received: bigint;
  timeLocked: bigint;
  /** What it holds now, change included. */
  unspent: bigint;
}

const highestOf = (state: WalletState, epoch: number): number => state.highestSubaddress[epoch] ?? 0;

/** The epochs whose addresses this wallet can derive. */
export function knownEpochs({ state, keyring }: WalletContent): number[] {
  return keyring.epochsUpTo(state.epoch);
}

export const labelOf = (state: WalletState, { epoch, index }: AddressPlace): string =>
  state.tables.subaddresses.find('place', placeKey(epoch, index))?.label ?? '';

export const isPaid = (state: WalletState, { epoch, index }: AddressPlace): boolean =>
  state.tables.coins.has('place', placeKey(epoch, index));

/** The last index that a restore scans. A payment beyond it does not extend it, since the restore never sees that one. */
export function restoreReach(state: WalletState, epoch: number): number {
  const lookahead = plainLookaheadOf(state);
  let lastPaid = 0;
  for (let index = lookahead; index > lastPaid; index--) {
    if (isPaid(state, { epoch, index })) [lastPaid, index] = [index, index + lookahead + 1];
  }
  return lastPaid + lookahead;
}

function describer({ state, keyring, network }: WalletContent, epoch: number): (index: number) => Subaddress {
  const reach = restoreReach(state, epoch);
  return (index) => ({
    epoch,
    index,
    address: encodeAddress(keyring.addressOf(epoch, index), network),
    label: labelOf(state, { epoch, index }),
    isRestorable: index <= reach,
  });
}

export function checkEpoch(content: WalletContent, epoch = content.state.epoch): number {
  if (knownEpochs(content).includes(epoch)) return epoch;
  throw new UsageError(`This wallet has no key epoch ${epoch}. Its current one is ${content.state.epoch}.`);
}

/** Only one that has been made, and so is scanned for. */
export function subaddressAt(content: WalletContent, { epoch, index }: AddressPlace): Subaddress {
  checkEpoch(content, epoch);
  const highest = highestOf(content.state, epoch);
  if (!Number.isInteger(index) || index < 0 || index > highest) {
    throw new UsageError(
      `There is no subaddress ${index}: the last is ${highest}. Make another with "coincync wallet subaddress new".`,
    );
  }
  return describer(content, epoch)(index);
}

/** By its index in the current epoch, by `epoch/index`, by its label or by the address itself. */
export function findSubaddress(content: WalletContent, typed: string): Subaddress {
  const text = typed.trim();
  const numbers = /^(?:(\d{1,9})\/)?(\d{1,10})$/.exec(text);
  if (numbers)
    return subaddressAt(content, { epoch: Number(numbers.at(1) ?? content.state.epoch), index: Number(numbers[2]) });

  const fold = (label: string): string => label.normalize('NFKC').toLowerCase();
  const matches: AddressPlace[] = text.startsWith(content.network.addressPrefix)
    ? knownEpochs(content).flatMap((epoch) => listSubaddresses(content, epoch).filter((each) => each.address === text))
    : [];
  matches.push(...content.state.subaddresses.filter(({ label }) => label !== '' && fold(label) === fold(text)));
  if (matches.length === 1) return subaddressAt(content, matches[0]);
  const fault = matches.length === 0 ? 'names no subaddress' : `is the label of ${matches.length} subaddresses`;
  throw new UsageError(`${quoted(text)} ${fault}. Give an index from "coincync wallet subaddress".`);
}

/** It is another member's to hand out. */
export const isOfOtherMember = (state: WalletState, index: number): boolean => index > 0 && !isOwnNumber(state, index);

/** Every address of an epoch that has been made or paid, the primary one first. Of other members', those in use. */
export function listSubaddresses(content: WalletContent, epoch = content.state.epoch): SubaddressTotals[] {
  const { state } = content;
  const describe = describer(content, epoch);
  const ownTxids = new Set(state.outgoing.map(({ txid }) => txid));
  const unspent = new Set(unspentCoins(state));
  const coinsByIndex = Array.from({ length: highestOf(state, epoch) + 1 }, (): Coin[] => []);
  for (const coin of state.coins) if (coin.epoch === epoch) coinsByIndex[coin.subaddress].push(coin);
  const listed = [...coinsByIndex.entries()].filter(
    ([index, coins]) => !isOfOtherMember(state, index) || coins.length > 0 || labelOf(state, { epoch, index }) !== '',
  );
  return listed.map(([index, coins]) => ({
    ...describe(index),
    received: sumOf(coins.filter((coin) => !ownTxids.has(coin.txid) && !isTimeLocked(coin, state.height))),
    timeLocked: sumOf(coins.filter((coin) => isTimeLocked(coin, state.height))),
    unspent: sumOf(coins.filter((coin) => unspent.has(coin))),
  }));
}

export function checkLabel(typed: string): string {
  const label = typed.trim();
  if (label.length <= MAX_LABEL_LENGTH) return label;
  throw new UsageError(
    `A label has at most ${MAX_LABEL_LENGTH} characters, and this has ${formatCount(label.length)}.`,
  );
}

function setLabel(state: WalletState, { epoch, index }: AddressPlace, label: string): void {
  const { subaddresses } = state.tables;
  subaddresses.remove(subaddresses.all('place', placeKey(epoch, index)));
  if (label !== '') subaddresses.add({ epoch, index, label });
}

/**
 * The chain shows which addresses were paid, and not which were handed out. A file of format 1 does not say whether
 * it was restored, but only a restore makes one that is view-only or starts from a height.
 */
export function mayRepeatAddresses(state: WalletState): boolean {
  return state.mayRepeatAddresses ?? (state.restoreHeight > 1 || scansByMarks(state));
}

/** For an address that is made while the wallet is not synced. Only another copy can have had it paid. */
export function behindWarning(state: WalletState): string {
  const risk = mayRepeatAddresses(state)
    ? ' If it was restored or copied, this address may have been paid before.'
    : '';
  return `The wallet has not caught up with the chain.${risk}`;
}

/** `remedy` is how the caller's user gives `after`. */
export function repeatWarning(state: WalletState, remedy: string): string | undefined {
  if (!mayRepeatAddresses(state)) return undefined;
  return (
    'This wallet was restored or copied, so another copy may have given this address to someone who has yet to pay. ' +
    `Give ${remedy} once, with the highest index that any copy handed out in key epoch ${state.epoch}, or 0 for none.`
  );
}

export interface TakenAddresses {
  /** The owner's word that no copy handed out a higher index in the current epoch. It ends `repeatWarning`. */
  after?: number | undefined;
  /** Payments that are in no block yet. */
  pending?: readonly { epoch: number; subaddress: number }[] | undefined;
}

export function nextPlace(state: WalletState, { after = 0, pending = [] }: TakenAddresses): AddressPlace {
  const highest = highestOf(state, state.epoch);
  if (after > highest + MAX_SKIPPED) {
    throw new UsageError(
      `Index ${formatCount(after)} is more than ${formatCount(MAX_SKIPPED)} past this wallet's last subaddress, ` +
        `${formatCount(highest)}. If it is right, go there in steps.`,
    );
  }
  const paid = pending.filter(({ epoch }) => epoch === state.epoch);
  const last = paid.reduce((most, { subaddress }) => Math.max(most, subaddress), Math.max(highest, after));
  return { epoch: state.epoch, index: ownNumberAfter(state, last) };
}

/** `place` is from `nextPlace`. The caller owes a save before the address is shown. */
export function takeSubaddress(state: WalletState, place: AddressPlace, label: string, after?: number): void {
  if (after !== undefined) state.mayRepeatAddresses = false;
  while (state.highestSubaddress.length <= place.epoch) state.highestSubaddress.push(0);
  state.highestSubaddress[place.epoch] = place.index;
  setLabel(state, place, label);
}

/**
 * The current epoch's next subaddress, on disk before it is returned. The caller owes `restoreWarning` and
 * `repeatWarning` to the user.
 */
export async function createSubaddress(
  session: WalletSession,
  typedLabel = '',
  taken: TakenAddresses = {},
): Promise<Subaddress> {
  const { state } = session;
  const label = checkLabel(typedLabel);
  const place = nextPlace(state, taken);
  takeSubaddress(state, place, label, taken.after);
  await session.save();
  return subaddressAt(session, place);
}

/** An empty label removes it. */
export async function labelSubaddress(session: WalletSession, place: AddressPlace, label: string): Promise<Subaddress> {
  subaddressAt(session, place);
  setLabel(session.state, place, checkLabel(label));
  await session.save();
  return subaddressAt(session, place);
}

export function restoreWarning({ index, isRestorable }: Subaddress, state: WalletState): string | undefined {
  if (isRestorable) return undefined;
  const remedy =
    strideOf(state) > 1
      ? "the other members' wallets and earlier backups will not. Use an earlier subaddress, or have them rescan with a wider --subaddress-lookahead."
      : 'a restore from the mnemonic will not. Back up the file, or use an earlier subaddress.';
  return (
    `Subaddress ${index} is more than ${formatCount(plainLookaheadOf(state))} past the highest that was paid. This file ` +
    `will find its payments, but ${remedy}`
  );
}
