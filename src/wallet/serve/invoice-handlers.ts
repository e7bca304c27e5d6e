import type { Handlers } from '../../api/method.js';
import { RpcError } from '../../api/rpc-error.js';
import type { InvoiceEntry, invoiceMethods } from '../../api/wallet-invoice-methods.js';
import { WALLET_ERROR } from '../../api/wallet-methods.js';
import { UsageError } from '../../support/errors.js';
import { qrCodeSvg } from '../../support/qr-svg.js';
import { repeatWarning } from '../addresses/subaddresses.js';
import { createInvoice, type MadeInvoice, warningsAbout } from '../invoices/create.js';
import { listInvoices } from '../invoices/find.js';
import { followInvoices, lookAtMempool, type Lookout } from '../invoices/follow.js';
import { ReferenceReusedError } from '../invoices/terms.js';
import { invoiceEntryOf } from '../invoices/view.js';
import type { WalletSession } from '../session.js';
import type { Invoice } from '../state/invoices.js';
import { syncStateOf } from './reading-handlers.js';
import type { Scanned, ServedWallet } from './served-wallet.js';

function entryOf(session: WalletSession, invoice: Invoice, withQr = false): InvoiceEntry & { qr_code?: string } {
  const entry = invoiceEntryOf(session, invoice);
  if (!withQr) return entry;
  return { ...entry, qr_code: `data:image/svg+xml;base64,${Buffer.from(qrCodeSvg(entry.uri)).toString('base64')}` };
}

export function invoiceHandlers(served: ServedWallet): Handlers<typeof invoiceMethods> {
  const { node, logger } = served;
  const lookoutFor = (session: WalletSession, { doubts }: Scanned): Lookout => ({
    doubts,
    look: () => served.ask((signal) => lookAtMempool(session, node, signal)),
  });
  const readInvoices = <T>(work: (session: WalletSession) => T): Promise<T & ReturnType<typeof syncStateOf>> =>
    served.readSynced(async (session, scanned) => {
      const { doubts } = await followInvoices(session, lookoutFor(session, scanned));
      return { ...work(session), ...syncStateOf({ ...scanned, doubts: [...doubts] }) };
    });

  /** Each piece of advice is logged once in a run, and not for each of thousands of invoices. */
  const logged = new Set<string>();
  const isUnlogged = (advice: string): boolean => !logged.has(advice) && Boolean(logged.add(advice));
  const logAdvice = ({ state }: WalletSession, { reach }: MadeInvoice): void => {
    if (reach && isUnlogged(`${reach.lookahead} ${reach.isBeyond}`))
      logger.warn(reach.message, { event: 'wallet.restore_needs_lookahead', lookahead: reach.lookahead });
    const repeat = repeatWarning(state, 'after_index');
    if (repeat && isUnlogged('repeat'))
      logger.warn(`create_invoice: ${repeat}`, { event: 'wallet.address_may_repeat' });
  };

  return {
    create_invoice: ({ expires_in: expiresIn, after_index: after, qr, ...terms }) =>
      served.readSynced(async (session, scanned) => {
        const made = await createInvoice(session, { ...terms, expiresIn, after }, lookoutFor(session, scanned)).catch(
          (error: unknown) => {
            throw error instanceof ReferenceReusedError ? new RpcError(WALLET_ERROR.keyReused, error.message) : error;
          },
        );
        logAdvice(session, made);
        return {
          ...entryOf(session, made.invoice, qr),
          ...syncStateOf({ ...scanned, doubts: [...made.doubts] }),
          warning: warningsAbout(session.state, made, 'after_index').join(' ') || undefined,
          restore_lookahead: made.reach?.lookahead,
        };
      }),

    get_invoice: ({ id, reference, qr }) => {
      const name = id?.toLowerCase() ?? reference;
      if (name === undefined || (id !== undefined && reference !== undefined))
        throw new UsageError('Give either id or reference.');
      return readInvoices((session) => {
        const by = id === undefined ? 'reference' : 'id';
        const invoice = session.state.tables.invoices.find(by, name.trim());
        if (!invoice) throw new RpcError(WALLET_ERROR.unknownInvoice, `The wallet has no invoice with that ${by}.`);
        return entryOf(session, invoice, qr);
      });
    },

    get_invoices: ({ status, changed_since: changedSince, newest_first: newestFirst, ...query }) =>
      readInvoices((session) => {
        const statuses = typeof status === 'string' ? [status] : status;
        const page = listInvoices(session.state, { ...query, statuses, changedSince, newestFirst });
        return {
          invoices: page.invoices.map((invoice) => entryOf(session, invoice)),
          next_cursor: page.nextCursor ?? null,
          revision: session.state.invoiceWatch?.revision ?? 0,
        };
      }),
  };
}
