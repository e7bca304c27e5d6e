import { z } from 'zod';
import { INVOICE_STATUSES } from '../../../src/api/invoice-statuses.js';
import { systemClock, unixSeconds } from '../../../src/support/clock.js';
import { CoinCyncError } from '../../../src/support/errors.js';
import { printable } from '../../../src/support/text.js';
import { createInvoice, warningsAbout } from '../../../src/wallet/invoices/create.js';
import { findInvoice, listInvoices } from '../../../src/wallet/invoices/find.js';
import { followInvoices, lookAtMempool, type Lookout } from '../../../src/wallet/invoices/follow.js';
import { invoiceEntryOf, invoiceSummaryOf, invoiceTipOf } from '../../../src/wallet/invoices/view.js';
import { type Doubt, doubtOfFailure } from '../../../src/wallet/scanning/doubts.js';
import type { WalletContent } from '../../../src/wallet/state/content.js';
import type { Invoice } from '../../../src/wallet/state/invoices.js';
import { note, warn } from '../../terminal/output.js';
import { withProgress } from '../../terminal/progress.js';
import { type ConnectedWallet, operation, type Printable, type SyncedWallet } from '../hosts/operation.js';
import { invoiceCard, invoiceTable } from '../invoice-text.js';
import { describeSync } from '../text.js';

export interface ShownInvoice extends Printable {
  uri: string;
}

const reasonsOf = (doubts: readonly Doubt[]): string => doubts.map(({ message }) => printable(message)).join(' ');

const lookoutFor = ({ wallet, node, signal }: ConnectedWallet, doubts: readonly Doubt[]): Lookout => ({
  doubts,
  look: () => lookAtMempool(wallet, node, signal),
});

function shown(wallet: WalletContent, invoice: Invoice, more: object): ShownInvoice {
  const entry = invoiceEntryOf(wallet, invoice);
  const present = { height: invoiceTipOf(wallet.state), now: unixSeconds(systemClock) };
  return { uri: entry.uri, json: { ...entry, ...more }, text: invoiceCard(entry, present) };
}

/** An invoice can be made while the node is away. */
async function doubtsOfScan({ wallet, node, signal }: ConnectedWallet): Promise<Doubt[]> {
  try {
    const report = await withProgress('Scanning', (onProgress) => wallet.sync(node, { signal, onProgress }));
    describeSync({ ...report, doubts: [] }, wallet).forEach(warn);
    return report.doubts;
  } catch (error) {
    if (error === signal.reason || !(error instanceof CoinCyncError)) throw error;
    return [doubtOfFailure(error)];
  }
}

export const makeInvoice = operation({
  name: 'create-invoice',
  needs: 'connected',
  params: z.object({
    amount: z.bigint(),
    reference: z.string().optional(),
    confirmations: z.int().optional(),
    expiresIn: z.int().optional(),
    after: z.int().min(0).optional(),
  }),
  async run(connected, request) {
    const lookout = lookoutFor(connected, await doubtsOfScan(connected));
    return connected.wallet.useBetween(async (session) => {
      const made = await createInvoice(session, request, lookout);
      const { invoice, isNew, doubts, reach } = made;
      if (!isNew) note('That reference has an invoice already. This is it.');
      if (doubts.length > 0) warn(`The wallet is not synced, and sees no payment until it is. ${reasonsOf(doubts)}`);
      const warnings = warningsAbout(session.state, made, '--after');
      warnings.forEach(warn);
      const warning = warnings.join(' ') || undefined;
      return shown(session, invoice, { synced: doubts.length === 0, warning, restore_lookahead: reach?.lookahead });
    });
  },
});

function afterFollowing<T>(synced: SyncedWallet, work: (wallet: WalletContent, isSynced: boolean) => T): Promise<T> {
  return synced.wallet.useBetween(async (session) => {
    const { doubts } = await followInvoices(session, lookoutFor(synced, synced.report.doubts));
    const news = doubts.slice(synced.report.doubts.length);
    if (doubts.length > 0)
      warn(`The wallet is not synced, so an invoice may be out of date. ${reasonsOf(news)}`.trim());
    return work(session, doubts.length === 0);
  });
}

function asLastSeen<T>(wallet: WalletContent, work: (wallet: WalletContent, isSynced: boolean) => T): T {
  note('No node was asked, so a later payment or expiry does not show.');
  return work(wallet, false);
}

const naming = z.object({ name: z.string() });

const showing =
  ({ name }: z.output<typeof naming>) =>
  (wallet: WalletContent, synced: boolean): ShownInvoice =>
    shown(wallet, findInvoice(wallet.state, name), { synced });

export const showInvoice = operation({
  name: 'invoice',
  needs: 'synced',
  params: naming,
  run: (synced, params) => afterFollowing(synced, showing(params)),
});

export const showKnownInvoice = operation({
  name: 'known-invoice',
  needs: 'view',
  params: naming,
  run: ({ wallet }, params) => asLastSeen(wallet, showing(params)),
});

const query = z.object({
  statuses: z.array(z.enum(INVOICE_STATUSES)).optional(),
  limit: z.int().min(1).optional(),
  /** The table needs no addresses, which take seconds to derive for thousands. */
  isJson: z.boolean(),
});

const listing =
  ({ statuses, limit = Infinity, isJson }: z.output<typeof query>) =>
  (wallet: WalletContent): Printable => {
    const invoices = listInvoices(wallet.state, { statuses, limit, newestFirst: true }).invoices.reverse();
    if (isJson) return { json: invoices.map((each) => invoiceEntryOf(wallet, each)), text: '' };
    if (invoices.length > 0)
      return { json: null, text: invoiceTable(invoices.map((each) => invoiceSummaryOf(wallet.state, each))) };
    const text = statuses
      ? 'No invoice has that status.'
      : 'There are no invoices. Make one with "coincync wallet invoice create --amount 1.5".';
    return { json: null, text };
  };

export const showInvoices = operation({
  name: 'invoices',
  needs: 'synced',
  params: query,
  run: (synced, params) => afterFollowing(synced, listing(params)),
});

export const showKnownInvoices = operation({
  name: 'known-invoices',
  needs: 'view',
  params: query,
  run: ({ wallet }, params) => asLastSeen(wallet, listing(params)),
});
