// The history as Monero lists it: an entry for each transaction that we sent, and for each address that another's paid.
import { rewardAt } from '../../consensus/emission.js';
import { COIN } from '../../protocol/constants.js';
import { toHex } from '../../support/bytes.js';
import type { PaymentEntry } from '../records/history.js';
import { coinsNamed, paymentNamed, sumOf } from '../state/balance.js';
import type { WalletContent } from '../state/content.js';
import { addressAt, inAccount, indexOf, indexOfCoin, placeOf } from './indices.js';

/** Monero reads a larger `unlock_time` as a Unix time, by which a lock of two thousand years would have ended in 1985. */
export const LAST_LOCK_HEIGHT = 499_999_999;
const NO_PAYMENT_ID = toHex(new Uint8Array(8));

export type MoneroList = 'in' | 'out' | 'pending' | 'failed' | 'pool';

export interface MoneroTransfer {
  txid: string;
  type: MoneroList | 'block';
  address: string;
  amount: bigint;
  amounts?: bigint[] | undefined;
  destinations?: { address: string; amount: bigint }[] | undefined;
  fee: bigint;
  height: number;
  timestamp: number;
  confirmations: number;
  suggested_confirmations_threshold: number;
  unlock_time: number;
  locked: boolean;
  subaddr_index: ReturnType<typeof inAccount>;
  subaddr_indices: ReturnType<typeof inAccount>[];
  payment_id: string;
  note: string;
  double_spend_seen: boolean;
}

type Entry = Omit<MoneroTransfer, 'suggested_confirmations_threshold'>;
type OfTransaction = Omit<Entry, 'type' | 'address' | 'amount' | 'subaddr_index' | 'subaddr_indices'>;

export const listOf = ({ type }: MoneroTransfer): MoneroList => (type === 'block' ? 'in' : type);

export function groupBy<Item, Key>(items: readonly Item[], keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) if (!groups.get(keyOf(item))?.push(item)) groups.set(keyOf(item), [item]);
  return groups;
}

/** A lock of Monero's is on a whole transaction, and clients fail on entries that disagree. So the last to end stands for all. */
function commonTo(entries: readonly PaymentEntry[], now: number): OfTransaction {
  const [{ txid, height = 0, time = now, confirmations, note = '' }] = entries;
  return {
    txid,
    fee: entries.reduce((sum, { fee }) => sum + fee, 0n),
    height,
    timestamp: time,
    confirmations,
    unlock_time: Math.min(LAST_LOCK_HEIGHT, Math.max(...entries.map(({ lockHeight = 0n }) => Number(lockHeight)))),
    locked: entries.some(({ isLocked }) => isLocked),
    payment_id: NO_PAYMENT_ID,
    note,
    double_spend_seen: false,
  };
}

function received(content: WalletContent, entries: readonly PaymentEntry[], common: OfTransaction): Entry[] {
  return [...groupBy(entries, ({ place }) => (place ? indexOf(place) : 0))].map(([index, paid]) => {
    const [{ status, kind, place = placeOf(content, 0) }] = paid;
    const inBlock = kind === 'coinbase' ? 'block' : 'in';
    return {
      ...common,
      type: status === 'pending' ? 'pool' : inBlock,
      address: addressAt(content, place),
      amount: sumOf(paid),
      amounts: paid.map(({ amount }) => amount),
      subaddr_index: inAccount(index),
      subaddr_indices: [inAccount(index)],
    };
  });
}

/** As in Monero, what a confirmed payment gave to our own addresses is change: it is no income, and not in `amount`. */
function sent(content: WalletContent, entries: readonly PaymentEntry[], common: OfTransaction): Entry {
  const { state } = content;
  const [{ status, txid }] = entries;
  const type = status === 'pending' || status === 'failed' ? status : 'out';
  const destinations = entries.flatMap(({ address, amount }) => (address === undefined ? [] : { address, amount }));
  const sources = new Set(coinsNamed(state, paymentNamed(state, txid)?.inputs ?? []).map(indexOfCoin));
  return {
    ...common,
    type,
    address: addressAt(content, placeOf(content, 0)),
    amount: sumOf(entries.filter(({ direction }) => direction === 'out' || type !== 'out')),
    destinations: destinations.length > 0 ? destinations : undefined,
    subaddr_index: inAccount(0),
    subaddr_indices: (sources.size > 0 ? [...sources] : [0]).sort((left, right) => left - right).map(inAccount),
  };
}

/** Clients credit a payment at this depth: the blocks whose rewards outweigh it, and no fewer than outlast its lock. */
function suggestedDepth({ amount, height, unlock_time }: Entry, tip: number, reward: bigint): number {
  return Math.max(1, Number((amount + reward - 1n) / reward), unlock_time - (height || tip + 1));
}

/** `entries` hold all of each transaction's. One that a reorganisation removed is in no list. `now` dates the mempool's. */
export function moneroTransfersOf(
  content: WalletContent,
  entries: readonly PaymentEntry[],
  now: number,
): MoneroTransfer[] {
  const standing = entries.filter(({ status }) => status !== 'reversed');
  const listed = [...groupBy(standing, ({ txid }) => txid).values()].flatMap((ofOne) => {
    const common = commonTo(ofOne, now);
    const incoming = ofOne.filter(({ direction }) => direction === 'in');
    const outgoing = ofOne.filter(({ direction }) => direction !== 'in');
    return [...received(content, incoming, common), ...(outgoing.length > 0 ? [sent(content, outgoing, common)] : [])];
  });
  const tip = content.state.height;
  // Genesis has no reward, nor has any block once the cap is reached.
  const reward = rewardAt(tip) || COIN;
  return listed.map((entry) => ({ ...entry, suggested_confirmations_threshold: suggestedDepth(entry, tip, reward) }));
}
