// What scanning blocks again has changed, as people read it.
import { formatCync } from '../../src/protocol/amount.js';
import { formatCount, plural } from '../../src/support/text.js';
import type { CoinChanges, CoinNote } from '../../src/wallet/scanning/coin-changes.js';
import { sumOf } from '../../src/wallet/state/balance.js';
import { type Correction, explainDispute } from '../../src/wallet/syncing/compare.js';

const COINS_SHOWN = 5;

export const countedCoins = (coins: readonly CoinNote[]): string =>
  coins.length === 0 ? '0' : `${formatCount(coins.length)}, of ${formatCync(sumOf(coins))}`;

function listed(label: string, coins: readonly CoinNote[]): string[] {
  const lines = coins
    .slice(0, COINS_SHOWN)
    .map(
      ({ amount, height, txid }) => `${label}: ${formatCync(amount)} from block ${formatCount(height)}, in ${txid}.`,
    );
  const rest = coins.slice(COINS_SHOWN);
  if (rest.length > 0) lines.push(`${label}: ${formatCync(sumOf(rest))} in ${plural(rest.length, 'more coin')}.`);
  return lines;
}

export const describeChanges = ({ removed, found, spent, unspent }: CoinChanges): string[] => [
  ...listed('Removed', removed),
  ...listed('Found', found),
  ...listed('Already spent', spent),
  ...listed('Not spent after all', unspent),
];

const coinsJson = (coins: readonly CoinNote[]): object[] =>
  coins.map(({ txid, outputIndex, height, amount }) => ({ txid, output_index: outputIndex, height, amount }));

export const changesJson = ({ found, removed, spent, unspent }: CoinChanges): Record<keyof CoinChanges, object[]> => ({
  found: coinsJson(found),
  removed: coinsJson(removed),
  spent: coinsJson(spent),
  unspent: coinsJson(unspent),
});

export function describeDropped(blocks: number): string[] {
  if (blocks === 0) return [];
  return [
    `The wallet had ${plural(blocks, 'block')} more than this node, and has dropped what they held. If the node is only ` +
      'behind, it all comes back when the node catches up: do not send again a payment that had confirmed.',
  ];
}

export function describeCorrection(correction: Correction | undefined): string[] {
  if (!correction) return [];
  const changes = correction.changes && describeChanges(correction.changes);
  return [explainDispute(correction), ...(changes?.length === 0 ? ['None of your coins changed.'] : (changes ?? []))];
}
