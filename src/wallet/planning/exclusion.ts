// How a replacement makes sure that no chain can hold both it and an earlier attempt, however deep a reorganisation
// goes. No I/O.
//
// An attempt needs its own spends on the chain, those of the payments that made its coins, and the outputs that it hides among.
// A replacement excludes it by spending one of those coins itself, or by needing an output that rules one of them out:
// one that descends from a rival spend of such a coin, or the reward of the block that took an orphaned one's place.
// A window's root rules out more: every window that has a coin which this chain has lost.
import { decodeTransaction, type ParsedTransaction } from '../../protocol/transaction.js';
import type { SpendForm } from '../../protocol/transfer-size.js';
import { toHex } from '../../support/bytes.js';
import { selectableCoins } from '../records/outputs.js';
import { methodOf, SPEND_METHODS } from '../spend-methods.js';
import type { SpendMethod } from '../spending/method.js';
import { type Pin, pinInPlaceOf } from '../spending/pins.js';
import { paymentNamed, unlockHeightOf } from '../state/balance.js';
import type { Origin } from '../state/spending.js';
import type { Coin, Outgoing, WalletState } from '../state/state.js';
import { describeWait } from './shortfall.js';

/** What a replacement spends and pins. */
export interface Guard {
  inputs: readonly Coin[];
  pins?: readonly Pin[] | undefined;
}

/** Any one of these excludes the attempt. */
interface Ways {
  coins: Coin[];
  pins: Pin[];
}

type Spend = Pick<Outgoing, 'txid' | 'inputs' | 'sent'>;

function decoded(state: WalletState, { txid }: Spend): ParsedTransaction | undefined {
  const bytes = state.transactions.get(txid);
  return bytes && decodeTransaction(bytes);
}

const pinOf = (coin: Coin): Pin => ({
  kind: coin.kind,
  index: coin.globalIndex,
  readyHeight: unlockHeightOf(coin),
  key: { is: coin.publicKey },
});

/** To be saved with a payment, since a reorganisation that takes a coin takes the wallet's record of it too. */
export function originsOf(state: WalletState, inputs: readonly string[]): Origin[] | undefined {
  const origins = state.tables.coins
    .under('publicKey', inputs)
    .flatMap(({ publicKey: coin, kind, height, txid }): Origin[] => {
      if (kind === 'coinbase') return [{ coin, rewardHeight: height }];
      const parent = state.tables.outgoing.find('txid', txid);
      // This file keeps its own payments whatever happens to the chain.
      return parent && !parent.sent ? [{ coin, parent: { txid, inputs: parent.inputs } }] : [];
    });
  return origins.length > 0 ? origins : undefined;
}

/** For a state that has reached the tip, and does not change while this is in use. */
export class Exclusions {
  private readonly found = new Map<string, Ways>();
  private makersByKey: Map<string, Spend> | undefined;
  private readonly pinning: SpendMethod['pinning'];

  /** `form` is the replacement's. */
  constructor(
    private readonly state: WalletState,
    form: SpendForm,
  ) {
    this.pinning = methodOf(form).pinning;
  }

  excludes({ inputs, pins = [] }: Guard, attempt: Outgoing): boolean {
    if (inputs.some(({ publicKey }) => attempt.inputs.includes(publicKey))) return true;
    const ways = this.waysAgainst(attempt);
    return (
      inputs.some((coin) => ways.coins.includes(coin)) ||
      pins.some(({ kind, index }) => ways.pins.some((pin) => pin.kind === kind && pin.index === index))
    );
  }

  /** Adds to `inputs` what excludes each attempt, where anything can. A coin is preferred: a pin is no random choice. */
  guardAgainst(attempts: readonly Outgoing[], inputs: readonly Coin[], free: readonly Coin[]): Guard {
    const guard = { inputs: [...inputs], pins: [] as Pin[] };
    for (const attempt of attempts) {
      if (this.excludes(guard, attempt)) continue;
      const ways = this.waysAgainst(attempt);
      const coin = ways.coins.find((each) => free.includes(each));
      const pin = coin ? undefined : this.placePin(ways.pins, [...guard.inputs, ...free]);
      const input = coin ?? pin?.host;
      if (input && !guard.inputs.includes(input)) guard.inputs.push(input);
      if (pin) guard.pins.push(pin);
    }
    return guard;
  }

  /** For an attempt that `guardAgainst` could not exclude: what its owner can wait for. */
  describeWayOn(attempt: Outgoing): string {
    const { coins, pins } = this.waysAgainst(attempt);
    const { height } = this.state;
    const ready = [...coins.map(unlockHeightOf), ...pins.map(({ readyHeight }) => readyHeight)]
      .filter((each) => each > height + 1)
      .reduce((first, each) => Math.min(first, each), Infinity);
    if (this.placePin(pins, selectableCoins(this.state))) return 'A retry of it is safe now.';
    if (ready < Infinity) return `A safe retry can go in ${describeWait(ready, height)}.`;
    if (coins.length > 0) return 'A safe retry needs a coin that is frozen, or waits for a pending payment to confirm.';
    if (pins.length > 0 && this.pinning.withoutHost) return this.pinning.withoutHost;
    return (
      'Nothing in this wallet can rule it out: it may confirm if the transaction that brought or took its coin ' +
      'changes. Ask the recipient before you pay anew.'
    );
  }

  /** The first pin that can be used now. */
  private placePin(pins: readonly Pin[], coins: readonly Coin[]): Pin | undefined {
    const { state } = this;
    for (const pin of pins.filter(({ readyHeight }) => readyHeight <= state.height + 1)) {
      const placed = this.pinning.place(pin, coins, state);
      if (placed) return placed;
    }
    return undefined;
  }

  /** The payment of this file, now in no block, that has this output. */
  private makerOf(publicKey: string): Spend | undefined {
    this.makersByKey ??= new Map(
      this.state.outgoing
        .filter(({ status }) => status.is !== 'confirmed')
        .flatMap(
          (each) =>
            decoded(this.state, each)?.outputs.map(({ stealthAddress }) => [toHex(stealthAddress), each] as const) ??
            [],
        ),
    );
    return this.makersByKey.get(publicKey);
  }

  /** A transaction is decoded only if a method finds that a reorganisation has touched its coins' covers. */
  private pinsAgainstCoversOf(spend: Spend): Pin[] {
    return SPEND_METHODS.flatMap((method) => {
      const signed = (): ParsedTransaction | undefined => {
        const transaction = decoded(this.state, spend);
        return transaction && methodOf(transaction) === method ? transaction : undefined;
      };
      return method.pinning.against(spend.inputs, signed, this.state);
    });
  }

  /** Every wallet pays itself an output in each transaction, so a line of descent does not end. */
  private descendantsOf(txids: ReadonlySet<string>): Coin[] {
    const line = new Set(txids);
    return this.state.coins.filter(({ txid, spentBy }) => {
      if (line.has(txid) && spentBy) line.add(spentBy.txid);
      return line.has(txid);
    });
  }

  private waysAgainst(attempt: Outgoing): Ways {
    const known = this.found.get(attempt.txid);
    if (known) return known;
    const ways: Ways = { coins: [], pins: [] };
    const rivals = new Set<string>();
    // A coin that is on the chain has its ancestors there too, so only those of a lost coin are followed.
    const needed = new Map<string, Spend>([[attempt.txid, attempt]]);
    for (const spend of needed.values()) {
      for (const input of spend.inputs) {
        const coin = this.state.tables.coins.find('publicKey', input);
        if (coin && !coin.spentBy) ways.coins.push(coin);
        if (coin?.spentBy && coin.spentBy.txid !== (paymentNamed(this.state, spend.txid) ?? spend).txid)
          rivals.add(coin.spentBy.txid);
        if (coin) continue;
        const origin = spend.sent?.origins?.find((each) => each.coin === input);
        if (origin?.rewardHeight !== undefined) ways.pins.push(pinInPlaceOf(input, origin.rewardHeight));
        const parent = origin?.parent ?? this.makerOf(input);
        if (parent) needed.set(parent.txid, parent);
      }
      ways.pins.push(...this.pinsAgainstCoversOf(spend));
    }
    for (const coin of rivals.size > 0 ? this.descendantsOf(rivals) : []) {
      if (!coin.spentBy) ways.coins.push(coin);
      ways.pins.push(pinOf(coin));
    }
    this.found.set(attempt.txid, ways);
    return ways;
  }
}
