// Holds what a wallet works out from its indexes against a reading of all its rows.
import { expect } from 'vitest';
import { entriesBetween, historyOf } from '../../src/wallet/records/history.js';
import { selectableCoins, selectableLargestFirst, splitFrozen } from '../../src/wallet/records/outputs.js';
import { listedAt, listOf } from '../../src/wallet/records/transfer-lists.js';
import { countSelectable, isTimeLocked, spendableCoins, sumOf, unspentCoins } from '../../src/wallet/state/balance.js';
import type { WalletView } from '../../src/wallet/wallet.js';

export function expectIndexesToAgree(wallet: WalletView) {
  const { state } = wallet;
  const { total, pendingChange, unlocked, timeLocked } = wallet.balance();
  const unspent = unspentCoins(state);
  const { free } = splitFrozen(state, spendableCoins(state));
  expect(selectableCoins(state)).toEqual(free);
  expect(selectableLargestFirst(state)).toEqual(free.toSorted((a, b) => Number(b.amount - a.amount)));
  expect([total - pendingChange, unlocked, timeLocked, countSelectable(state)]).toEqual([
    sumOf(unspent),
    sumOf(spendableCoins(state)),
    sumOf(unspent.filter((coin) => isTimeLocked(coin, state.height))),
    free.length,
  ]);

  const whole = historyOf(wallet).map((entry) => ({ ...entry, balance: undefined }));
  for (const after of [state.height - 1, state.height - 12]) {
    const isWanted = (entry) => (listedAt(entry, listOf(entry, state.height)) ?? Infinity) > after;
    expect(entriesBetween(wallet, { after, last: Infinity }, []).filter(isWanted)).toEqual(whole.filter(isWanted));
  }
}
