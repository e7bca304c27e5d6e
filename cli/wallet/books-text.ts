// Contacts, and exports of records, as people read of them.
import { formatCount, plural, printable } from '../../src/support/text.js';
import type { ImportedStanding, ImportReport, RecordCounts } from '../../src/wallet/books/records-file.js';
import { isoTime } from '../../src/wallet/records/history-export.js';
import type { Contact } from '../../src/wallet/state/books.js';
import { card, paint } from '../terminal/output.js';

const LINES_SHOWN = 20;

export const WHAT_WORDS_LACK =
  'The words bring back the money, but not the books: whom you paid and the means to prove it, labels,\n' +
  'contacts, notes, invoices and frozen coins.';

export const WHAT_A_VIEW_KEY_LACKS = 'A view key brings back no recipients, labels, contacts, notes or invoices.';

export const contactCard = ({ name, address }: Contact): string =>
  card([
    ['Contact', printable(name)],
    ['Address', address],
  ]);

export function contactList(contacts: readonly Contact[]): string {
  if (contacts.length === 0) return 'No contacts. Add one with "coincync wallet contact add NAME ADDRESS".';
  return contacts.map(({ name, address }) => `${paint('bold', printable(name))}\n${address}`).join('\n\n');
}

const KINDS: Record<keyof RecordCounts, string> = {
  payments: 'Sent transactions',
  labels: 'Labels',
  contacts: 'Contacts',
  notes: 'Notes',
  invoices: 'Invoices',
  frozen: 'Frozen coins',
  covers: 'Coins with kept decoys',
  coldRecords: 'Cold-signing records',
};

/** Empty if there are none. */
export const countsCard = (counts: RecordCounts): string =>
  card(
    (Object.keys(KINDS) as (keyof RecordCounts)[]).map(
      (kind) => counts[kind] > 0 && ([KINDS[kind], formatCount(counts[kind])] as const),
    ),
  );

export const countsJson = ({ coldRecords, ...counts }: RecordCounts): object => ({ ...counts, cold: coldRecords });

function firstOf(lines: readonly string[]): string[] {
  const more = lines.length - LINES_SHOWN;
  return more > 0 ? [...lines.slice(0, LINES_SHOWN), `And ${formatCount(more)} more, which --json lists.`] : [...lines];
}

function afterScan({ unchecked, nameless }: ImportedStanding, { added }: ImportReport): string[] {
  const lines: string[] = [];
  if (unchecked.length > 0) {
    lines.push(
      `The node's chain lacks ${plural(unchecked.length, 'sent transaction')}. Each is taken in when a scan finds it.`,
    );
  } else if (added.payments > 0) lines.push('The recipients of the payments in blocks were checked against the chain.');
  if (nameless > 0) {
    lines.push(
      `The recipients of ${plural(nameless, 'sent transaction')} are still unknown. Import a later export, or one of the copy that sent them.`,
    );
  }
  return lines;
}

function beforeScan({ unchecked }: ImportedStanding, { scansFrom }: ImportReport): string[] {
  const from = scansFrom === undefined ? '' : ` It scans again from about block ${formatCount(scansFrom)}.`;
  const checks = unchecked.length > 0 ? ' Sent payments show their recipients once it has checked them.' : '';
  return from || checks ? [`Next, run "coincync wallet balance".${from}${checks}`] : [];
}

export function importText(report: ImportReport, standing: ImportedStanding, hasScanned: boolean): string {
  const { exportedAt, added, conflicts, ofOtherEpochs } = report;
  const date = isoTime(exportedAt)?.slice(0, 16).replace('T', ' ') ?? 'an unknown date';
  const counts = countsCard(added);
  const remarks = [
    ...firstOf(conflicts),
    ...firstOf(standing.refuted.map((txid) => `The record of ${txid} is not used: the chain shows another payment.`)),
    ofOtherEpochs > 0 &&
      `Left out: ${formatCount(ofOtherEpochs)} labels or invoices of key epochs whose view keys this wallet lacks.`,
    ...(hasScanned ? afterScan(standing, report) : beforeScan(standing, report)),
  ];
  return [
    counts ? `Added from the records of ${date} UTC:\n${counts}` : `The records of ${date} UTC add nothing new.`,
    remarks.filter(Boolean).join('\n'),
  ]
    .filter(Boolean)
    .join('\n\n');
}
