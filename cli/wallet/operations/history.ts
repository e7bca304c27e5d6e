import { z } from 'zod';
import { systemClock, unixSeconds } from '../../../src/support/clock.js';
import { findSubaddress } from '../../../src/wallet/addresses/subaddresses.js';
import { parseDayRange } from '../../../src/wallet/records/day-range.js';
import { historyCsv, historyJson } from '../../../src/wallet/records/history-export.js';
import { historyOf } from '../../../src/wallet/records/history.js';
import type { PendingIncoming } from '../../../src/wallet/scanning/mempool-scan.js';
import type { WalletContent } from '../../../src/wallet/state/content.js';
import { operation, type Printable } from '../hosts/operation.js';
import { pendingOrWarning } from '../pending-incoming.js';
import { historyTable } from '../records-text.js';

const params = z.object({
  from: z.string().optional(),
  to: z.string().optional(),
  subaddress: z.string().optional(),
  csv: z.boolean().optional(),
});

function listing(wallet: WalletContent, asked: z.infer<typeof params>, pending?: PendingIncoming[]): Printable {
  const now = unixSeconds(systemClock);
  const subaddress = asked.subaddress === undefined ? undefined : findSubaddress(wallet, asked.subaddress);
  const entries = historyOf(wallet, { ...parseDayRange(asked.from, asked.to), pending, subaddress, now });
  const { height, epoch } = wallet.state;
  return {
    json: entries.map(historyJson),
    text: asked.csv ? historyCsv(entries) : historyTable(entries, { height, now }, epoch),
  };
}

export const showHistory = operation({
  name: 'history',
  needs: 'synced',
  params,
  async run(synced, asked) {
    const pending = await pendingOrWarning(synced);
    return synced.wallet.useBetween((session) => listing(session, asked, pending));
  },
});

export const showKnownHistory = operation({
  name: 'known-history',
  needs: 'view',
  params,
  run: ({ wallet }, asked) => listing(wallet, asked),
});
