// Recipients from a CSV file, as a spreadsheet or an editor saves one.
import { CsvError, parse } from 'csv-parse/sync';
import { parseAmount } from '../../protocol/amount.js';
import type { Network } from '../../protocol/network.js';
import { CoinCyncError, messageOf, UsageError } from '../../support/errors.js';
import { readTextFile } from '../../support/files.js';
import { formatCount, printable, quoted, visibleOf } from '../../support/text.js';
import { checkRecipients, MAX_BATCH_RECIPIENTS, type Recipient } from '../planning/plan.js';

const MAX_BATCH_BYTES = 1024 * 1024;
/** Titles and empty rows included. */
const MAX_ROWS = 20_000;
const MAX_NAMED_FAULTS = 10;
const COLUMNS = ['address', 'amount', 'memo'] as const;
type Column = (typeof COLUMNS)[number];

const TITLES: Record<Column, RegExp> = {
  address: /^(address|recipient|to|destination)$/i,
  amount: /^(amount|cync|amount[ _]\(?(in )?cync\)?)$/i,
  memo: /^(memo|message)$/i,
};

/** Even a damaged address is a long word, and such a row is never passed over as a title. */
const LONG_WORD = /[a-z\d]{40}|cync[a-z\d]{4}/i;

/** Two stray quotation marks, such as ditto marks, would drop a payment and show it to another payee in a memo. */
const holdsRow = (cell: string): boolean => cell.includes('\n') && /cync[a-z\d]{40}/i.test(cell) && /[,;\t]/.test(cell);

/** By what stands beside the first address, since titles and memos may hold any of them. */
function delimiterOf(text: string): string {
  return /[a-z\d]{40}[" \u00a0]*([,;\t])/i.exec(text)?.[1] ?? /([,;\t])[" ]*[a-z\d]{40}/i.exec(text)?.[1] ?? ',';
}

function rowsOf(text: string, delimiter: string): string[][] {
  try {
    const rows: string[][] = parse(text, {
      delimiter,
      relax_column_count: true,
      relax_quotes: true,
      ltrim: delimiter !== '\t',
      // Or a space after a closing quotation mark would make the marks a part of the cell.
      rtrim: true,
      to: MAX_ROWS + 1,
    });
    if (rows.length > MAX_ROWS) {
      throw new UsageError(`It has over ${formatCount(MAX_ROWS)} rows. Delete the empty ones after the last payment.`);
    }
    const merged = rows.findIndex((cells) => cells.map(visibleOf).some(holdsRow));
    if (merged >= 0) {
      throw new UsageError(`Row ${merged + 1}: a quotation mark joins it to the next row. Remove the stray marks.`);
    }
    return rows.map((cells) => cells.map((cell) => cell.trim()));
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const cause =
      error.code === 'CSV_NON_TRIMABLE_CHAR_AFTER_CLOSING_QUOTE'
        ? 'text follows a closing quotation mark. Quote the whole cell, and double each mark inside it'
        : 'its quotation marks do not pair up';
    throw new UsageError(`Row ${Number(error.records) + 1}: ${cause}.`);
  }
}

function isTitle(cells: readonly string[]): boolean {
  return (
    !cells.some((cell) => LONG_WORD.test(cell)) && !cells.slice(1).some((cell) => /^-?[\d.,]+( ?cync)?$/i.test(cell))
  );
}

/** Undefined for a title that names no column. */
function columnsOf(cells: readonly string[]): (Column | undefined)[] | undefined {
  const columns = cells.map((cell) => COLUMNS.find((column) => TITLES[column].test(cell)));
  const named = columns.filter((column) => column !== undefined);
  if (named.length === 0 || (named.length === 1 && cells.filter(Boolean).length === 1)) return undefined;
  const unknown = cells.find((cell, i) => cell !== '' && !columns[i]);
  if (unknown !== undefined) throw new UsageError(`The column ${quoted(unknown)} is none of address, amount and memo.`);
  if (new Set(named).size < named.length) throw new UsageError('It names a column twice.');
  return columns;
}

function recipientOf(cells: readonly string[], columns: readonly (Column | undefined)[], delimiter: string): Recipient {
  const [address, amount, memo] = COLUMNS.map((column) => cells[columns.indexOf(column)] ?? '');
  const next = cells[columns.indexOf('amount') + 1] ?? '';
  if (delimiter === ',' && /^\d+$/.test(amount) && /^\d+(\.\d*)?( ?cync)?$/i.test(next)) {
    throw new UsageError(
      `${quoted(`${amount},${next}`)} could be one amount with a comma, or an amount and a memo. ` +
        `Write the amount with no comma, or as ${amount}.0 if a memo follows.`,
    );
  }
  const extra = cells.find((cell, i) => cell !== '' && !columns[i]);
  if (extra !== undefined) {
    throw new UsageError(
      `${quoted(extra)} is in no column. Put quotation marks around a memo that holds the separator.`,
    );
  }
  if (address === '') throw new UsageError('It has no address.');
  if (amount === '') throw new UsageError('It has no amount. A row is an address, an amount and perhaps a memo.');
  return { address, amount: parseAmount(amount), memo: memo || undefined };
}

/** Rows are numbered as a spreadsheet shows them. One bad row refuses the whole file. */
export function parseBatch(text: string, network: Network): Recipient[] {
  const delimiter = delimiterOf(visibleOf(text));
  const recipients: Recipient[] = [];
  const faults: string[] = [];
  let columns: readonly (Column | undefined)[] = COLUMNS;
  let count = 0;
  for (const [i, cells] of rowsOf(text, delimiter).entries()) {
    if (cells.every((cell) => cell === '')) continue;
    try {
      if (count === 0 && isTitle(cells.map(visibleOf))) {
        columns = columnsOf(cells) ?? columns;
        continue;
      }
      if (++count > MAX_BATCH_RECIPIENTS)
        throw new UsageError(`A batch holds at most ${formatCount(MAX_BATCH_RECIPIENTS)} payments.`);
      const recipient = recipientOf(cells, columns, delimiter);
      checkRecipients([recipient], network);
      recipients.push(recipient);
    } catch (error) {
      if (!(error instanceof CoinCyncError)) throw error;
      faults.push(`Row ${i + 1}: ${error.message}`);
      if (faults.length === MAX_NAMED_FAULTS || count > MAX_BATCH_RECIPIENTS) break;
    }
  }
  if (faults.length > 0) throw new UsageError(faults.join('\n'));
  if (recipients.length === 0)
    throw new UsageError('It holds no payment. A row is an address, an amount and perhaps a memo.');
  return recipients;
}

export async function readBatchFile(path: string, network: Network): Promise<Recipient[]> {
  const text = await readTextFile(path, MAX_BATCH_BYTES);
  try {
    return parseBatch(text, network);
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    throw new UsageError(`${printable(path)} cannot be used, so nothing was sent.\n${messageOf(error)}`);
  }
}
