// The text of a batch file as rows of cells.
import { CsvError, parse } from 'csv-parse/sync';
import { UsageError } from '../../support/errors.js';
import { formatCount, visibleOf } from '../../support/text.js';

/** Titles and empty rows included. */
const MAX_ROWS = 20_000;
/** Up to a row's last cell that holds something. */
const MAX_COLUMNS = 256;

export interface Row {
  /** As a spreadsheet shows it. */
  number: number;
  cells: readonly string[];
}

export interface Sheet {
  delimiter: string;
  /** Without the empty ones. */
  rows: Row[];
}

/** Even a damaged address is a long word, so its row is never passed over as a title. */
export const looksLikeAddress = (cell = ''): boolean => /[a-z\d]{40}|cync[a-z\d]{4}/i.test(visibleOf(cell));

/** Two stray quotation marks, such as ditto marks, would drop a payment and show it to another payee in a memo. */
const holdsRow = (cell: string): boolean => cell.includes('\n') && /cync[a-z\d]{40}/i.test(cell) && /[,;\t]/.test(cell);

/** By what stands beside the first address, since titles and memos may hold any of them. */
function delimiterOf(text: string): string {
  return /[a-z\d]{40}[" \u00a0]*([,;\t])/i.exec(text)?.[1] ?? /([,;\t])[" ]*[a-z\d]{40}/i.exec(text)?.[1] ?? ',';
}

function cellsOf(text: string, delimiter: string): string[][] {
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

export function sheetOf(text: string): Sheet {
  const delimiter = delimiterOf(visibleOf(text));
  const rows = cellsOf(text, delimiter).map((cells, i) => ({ number: i + 1, cells }));
  const wide = rows.find(({ cells }) => cells.findLastIndex(Boolean) >= MAX_COLUMNS);
  if (wide) throw new UsageError(`Row ${wide.number}: It has over ${formatCount(MAX_COLUMNS)} columns.`);
  return { delimiter, rows: rows.filter(({ cells }) => cells.some(Boolean)) };
}
