// The log's lines on payments and invoices. None has an amount, a txid, an address or an invoice's name.
import type { Logger } from '../../support/logger.js';
import { formatCount } from '../../support/text.js';
import type { News } from './news.js';

type Line = [message: string, event: 'wallet.payment_in' | 'wallet.payment_out' | 'wallet.invoice', status: string];

/** A reversal, and a payment of ours that fails, are warned of where the scan finds them. */
function lineOf({ invoice, transfer }: News): Line | undefined {
  if (invoice) return [`An invoice is now ${invoice.status}`, 'wallet.invoice', invoice.status];
  const place = transfer?.height ? 'a block' : 'the mempool';
  switch (transfer?.type) {
    case 'pool':
      return ['An incoming payment is in the mempool', 'wallet.payment_in', 'pool'];
    case 'locked':
      return [`An incoming payment is in ${place}, under a time lock`, 'wallet.payment_in', 'locked'];
    case 'in':
    case 'block': {
      const name = transfer.type === 'in' ? 'An incoming payment' : 'A mined reward';
      if (transfer.locked) return [`${name} is in a block`, 'wallet.payment_in', 'mined'];
      return [`${name} can now be spent`, 'wallet.payment_in', 'spendable'];
    }
    case 'pending':
      return ['An outgoing payment waits for a block', 'wallet.payment_out', 'pending'];
    case 'out':
      return ['An outgoing payment is in a block', 'wallet.payment_out', 'mined'];
    default:
      return undefined;
  }
}

/** Lines that are alike are logged once, with their number. */
export function logNews(logger: Logger, news: readonly News[]): void {
  const alike = new Map<string, { line: Line; count: number }>();
  for (const line of news.map(lineOf))
    if (line) alike.set(line[0], { line, count: (alike.get(line[0])?.count ?? 0) + 1 });
  for (const { line, count } of alike.values()) {
    const [message, event, status] = line;
    logger.info(count > 1 ? `${message} (${formatCount(count)} of them)` : message, { event, status, count });
  }
}
