// What the shell asks of its wallet between commands, which a running server can answer too.
import { z } from 'zod';
import { CoinCyncError } from '../../../src/support/errors.js';
import { entriesBetween, type PaymentEntry } from '../../../src/wallet/records/history.js';
import { listCoins, shortName } from '../../../src/wallet/records/outputs.js';
import { knownTxids } from '../../../src/wallet/records/txids.js';
import { pendingIncoming } from '../../../src/wallet/scanning/mempool-scan.js';
import type { WalletState } from '../../../src/wallet/state/state.js';
import { operation } from '../hosts/operation.js';

const MOST_ARRIVALS = 1000;
export const MOST_NAMES = 100;

export type Arrival = Pick<
  PaymentEntry,
  'txid' | 'outputIndex' | 'kind' | 'status' | 'amount' | 'height' | 'lockHeight' | 'memo' | 'label'
>;

function arrivalOf({
  txid,
  outputIndex,
  kind,
  status,
  amount,
  height,
  lockHeight,
  memo,
  label,
}: PaymentEntry): Arrival {
  return { txid, outputIndex, kind, status, amount, height, lockHeight, memo, label };
}

/** The newest payments to the wallet that are above block `after`, or in none. It does not scan. */
export const listArrivals = operation({
  name: 'arrivals',
  needs: 'connected',
  params: z.object({ after: z.int().min(0).optional(), withMempool: z.boolean() }),
  async run({ wallet, node, signal }, { after, withMempool }): Promise<{ height: number; arrivals: Arrival[] }> {
    // What is in blocks is news even if the node will not list its mempool.
    const none = (error: unknown): [] => {
      if (error instanceof CoinCyncError) return [];
      throw error;
    };
    const pending = withMempool ? await pendingIncoming(wallet, node, signal).catch(none) : [];
    const { height } = wallet.state;
    const entries = entriesBetween(wallet, { after: after ?? height, last: height }, pending);
    const isRecent = (entry: PaymentEntry): boolean =>
      entry.height === undefined || Math.max(entry.height, Number(entry.lockHeight ?? 0n) - 1) > (after ?? height);
    const incoming = entries.filter((entry) => entry.direction === 'in' && isRecent(entry));
    return { height, arrivals: incoming.slice(-MOST_ARRIVALS).map(arrivalOf) };
  },
});

const NAMES = {
  txid: knownTxids,
  contact: ({ tables }: WalletState) => tables.contacts.rows.map(({ name }) => name),
  label: ({ subaddresses }: WalletState) => subaddresses.map(({ label }) => label),
  coin: (state: WalletState) => listCoins(state).map(({ coin }) => shortName(coin.publicKey)),
};

export type NameKind = keyof typeof NAMES;

/** For completion, in any letter case. Of too many it gives the first and the last, which start as they all do. */
export const listNames = operation({
  name: 'names',
  needs: 'open',
  params: z.object({ kind: z.enum(['txid', 'contact', 'label', 'coin']), start: z.string() }),
  run({ wallet }, { kind, start }): string[] {
    const fits = (name: string): boolean => name !== '' && name.toLowerCase().startsWith(start.toLowerCase());
    const names = [...new Set(NAMES[kind](wallet.state).filter(fits))].sort();
    return names.length > MOST_NAMES ? [...names.slice(0, MOST_NAMES - 1), ...names.slice(-1)] : names;
  },
});
