// Coin control: which coins a payment may spend, when its owner says so. No I/O.
import { MAX_INPUTS } from '../../protocol/constants.js';
import { UsageError } from '../../support/errors.js';
import { formatCount } from '../../support/text.js';
import { completeName, shortName } from '../records/outputs.js';
import { isTimeLocked, pendingPayments, unlockHeightOf } from '../state/balance.js';
import { heldByProposals } from '../state/proposals.js';
import type { Confinement } from '../state/spending.js';
import type { Coin, WalletState } from '../state/state.js';
import { type CoinSource, describeWait, type Shortfall, ShortfallError, WHOLE_WALLET } from './shortfall.js';

export const MAX_NAMED_COINS = MAX_INPUTS;
export const MAX_NAMED_SUBADDRESSES = 100;

/** An empty list is like none. */
export interface CoinChoice {
  /** Spend these, named by any unique start of their public keys. A payment of one transaction spends them all. */
  coins?: readonly string[] | undefined;
  /** Spend only what was paid to these. The epoch is by default the current one. */
  subaddresses?: readonly { epoch?: number | undefined; index: number }[] | undefined;
}

export class UnspendableCoinsError extends ShortfallError {}

/** Among the unspent coins, which are those that `wallet outputs` lists, or else among the spent. */
export function coinNamed(state: WalletState, typed: string): Coin {
  const oneOf = (coins: readonly Coin[]): Coin => {
    const keys = coins.map(({ publicKey }) => publicKey);
    return coins[keys.indexOf(completeName(typed, keys, 'coin', 1))];
  };
  const start = /[\da-f]+/.exec(typed.toLowerCase())?.[0] ?? '';
  const unspent = state.coins.filter(({ publicKey, spentBy }) => !spentBy && publicKey.startsWith(start));
  return oneOf(unspent.length > 0 ? unspent : state.coins);
}

interface Obstacle {
  shortfall: Shortfall;
  reason: string;
  readyHeight?: number;
}

function obstaclesTo(coin: Coin, state: WalletState): Obstacle[] {
  const { publicKey, spentBy } = coin;
  if (spentBy) {
    return [
      { shortfall: 'too-little', reason: `was spent in block ${formatCount(spentBy.height)}, by ${spentBy.txid}` },
    ];
  }
  const spender = pendingPayments(state).find(({ inputs }) => inputs.includes(publicKey));
  if (spender) {
    const whose = spender.sent ? 'pending payment' : 'another copy of this wallet, in payment';
    return [{ shortfall: 'too-little', reason: `is being spent by ${whose} ${spender.txid}` }];
  }
  const obstacles: Obstacle[] = [];
  const proposal = heldByProposals(state).get(publicKey)?.at(0);
  if (proposal)
    obstacles.push({ shortfall: 'frozen', reason: `is reserved for proposal ${proposal}: finish or withdraw that` });
  if (state.frozen.includes(publicKey)) {
    const waiting = state.unsigned.find(
      ({ isSubmitted, transactions }) => !isSubmitted && transactions.some(({ inputs }) => inputs.includes(publicKey)),
    );
    const reason = waiting
      ? `is held for unsigned payment ${waiting.id}: submit or discard that`
      : `is frozen: thaw it with "coincync wallet outputs --thaw ${shortName(publicKey)}"`;
    obstacles.push({ shortfall: 'frozen', reason });
  }
  const readyHeight = unlockHeightOf(coin);
  if (readyHeight > state.height + 1) {
    const cause = isTimeLocked(coin, state.height) ? "under its sender's lock" : 'still maturing';
    const reason = `is ${cause}, and can go in ${describeWait(readyHeight, state.height)}`;
    obstacles.push({ shortfall: 'not-unlocked', reason, readyHeight });
  }
  return obstacles;
}

/** Throws with every reason why any of them cannot be spent in the next block. */
export function checkSpendable(coins: readonly Coin[], state: WalletState): void {
  const found = coins.flatMap((coin) => obstaclesTo(coin, state).map((obstacle) => ({ ...obstacle, coin })));
  if (found.length === 0) return;
  const lasting = found.find(({ readyHeight }) => readyHeight === undefined);
  throw new UnspendableCoinsError(
    lasting?.shortfall ?? 'not-unlocked',
    found.map(({ coin, reason }) => `Coin ${shortName(coin.publicKey)} ${reason}.`).join('\n'),
    lasting ? undefined : Math.max(...found.map(({ readyHeight = 0 }) => readyHeight)),
  );
}

function sourceOfCoins(publicKeys: readonly string[]): CoinSource {
  const keys = new Set(publicKeys);
  return {
    holder: keys.size === 1 ? `coin ${shortName(publicKeys[0])}` : 'the choice of coins',
    has: ({ publicKey }) => keys.has(publicKey),
    getsChange: false,
    confinement: 'inputs',
  };
}

function sourceOfPlaces(places: Exclude<Confinement, 'inputs'>, state: WalletState): CoinSource {
  const includes = (epoch: number, index: number): boolean =>
    places.some((place) => place.epoch === epoch && place.index === index);
  const [{ epoch, index }] = places;
  const ofEpoch = epoch === state.epoch ? '' : ` of key epoch ${epoch}`;
  return {
    holder: places.length === 1 ? `subaddress ${index}${ofEpoch}` : 'the choice of subaddresses',
    has: (coin) => includes(coin.epoch, coin.subaddress),
    getsChange: includes(state.epoch, 0),
    confinement: places,
  };
}

/** What another attempt at a payment with these inputs may spend. */
export function sourceOfRetry(state: WalletState, inputs: readonly string[], confinement?: Confinement): CoinSource {
  if (confinement === undefined) return WHOLE_WALLET;
  return confinement === 'inputs' ? sourceOfCoins(inputs) : sourceOfPlaces(confinement, state);
}

export function sourceOfSubaddresses(state: WalletState, subaddresses: CoinChoice['subaddresses'] = []): CoinSource {
  if (subaddresses.length === 0) return WHOLE_WALLET;
  if (subaddresses.length > MAX_NAMED_SUBADDRESSES)
    throw new UsageError(`A payment is from at most ${MAX_NAMED_SUBADDRESSES} named subaddresses.`);
  const places = subaddresses.map(({ epoch = state.epoch, index }) => {
    if (epoch > state.epoch)
      throw new UsageError(`This wallet has no key epoch ${epoch}. Its current one is ${state.epoch}.`);
    if (index <= (state.highestSubaddress[epoch] ?? 0)) return { epoch, index };
    throw new UsageError(`This wallet has no subaddress ${index} in key epoch ${epoch}.`);
  });
  return sourceOfPlaces(places, state);
}

/** Every coin of `named` can be spent now. */
export function sourceOf(state: WalletState, { coins = [], subaddresses }: CoinChoice): CoinSource & { named: Coin[] } {
  const places = sourceOfSubaddresses(state, subaddresses);
  if (coins.length === 0) return { ...places, named: [] };
  if (coins.length > MAX_NAMED_COINS) throw new UsageError(`A payment names at most ${MAX_NAMED_COINS} coins.`);
  const named = [...new Set(coins.map((typed) => coinNamed(state, typed)))];
  const stranger = named.find((coin) => !places.has(coin));
  if (stranger) throw new UsageError(`Coin ${shortName(stranger.publicKey)} was not paid to ${places.holder}.`);
  checkSpendable(named, state);
  return { ...sourceOfCoins(named.map(({ publicKey }) => publicKey)), named };
}
