// Which rows of a batch file are titles, and which columns hold the address, the amount and the memo.
import { UsageError } from '../../support/errors.js';
import { formatCount, quoted } from '../../support/text.js';
import { isNumber } from './batch-amounts.js';
import { looksLikeAddress, type Row } from './batch-rows.js';
import {
  mentionsCync,
  namesAddress,
  namesAmount,
  namesCyncAmount,
  namesMemo,
  namesMoney,
  namesPeriod,
  namesUnit,
  otherUnitIn,
  plainTitle,
} from './batch-titles.js';

const NAMES_SHOWN = 12;
export const NO_PAYMENT = 'It holds no payment. A row is an address, an amount and perhaps a memo.';

/** Each is a column's title or its number, from 1. The memo's may be `none`. */
export interface ColumnChoices {
  addressColumn?: string | undefined;
  amountColumn?: string | undefined;
  memoColumn?: string | undefined;
}

/** Columns count from 0. */
interface Columns {
  address: number;
  amount: number;
  memo: number | undefined;
  /** No cell may lie beyond this many. */
  width: number;
}

export interface Layout extends Columns {
  header: Row | undefined;
  /** Every row below the titles and the header. Each must be accounted for. */
  body: Row[];
  passedOver: number[];
  /** Columns that give each row's currency. */
  units: number[];
  /** The user or the header has said that the amounts are CYNC. */
  isUnitSettled: boolean;
  remarks: string[];
}

/** The header, if there is one, and the rows that hold an address. */
class Table {
  readonly width: number;
  readonly indexes: number[];

  constructor(
    readonly header: Row | undefined,
    readonly payments: readonly Row[],
  ) {
    this.width = ((header ?? payments.at(0))?.cells.findLastIndex(Boolean) ?? -1) + 1;
    this.indexes = Array.from({ length: this.width }, (_, i) => i);
  }

  title(column: number): string {
    return this.header?.cells[column] ?? '';
  }

  titled(test: (title: string) => boolean): number[] {
    return this.indexes.filter((column) => test(this.title(column)));
  }

  holding(test: (cell: string) => boolean): number[] {
    return this.indexes.filter((column) => this.payments.some(({ cells }) => test(cells[column] ?? '')));
  }

  list(columns: readonly number[]): string {
    return listOf(columns.map((column) => (this.title(column) ? quoted(this.title(column)) : `column ${column + 1}`)));
  }

  refuse(cause: string): never {
    throw new UsageError(`Row ${(this.header ?? this.payments.at(0))?.number ?? 1}: ${cause}`);
  }

  chosen(choice: string, flag: string): number {
    const byTitle = this.titled((title) => title !== '' && plainTitle(title) === plainTitle(choice));
    const byNumber = this.indexes.filter((column) => String(column + 1) === choice.trim());
    const found = [...new Set([...byTitle, ...byNumber])];
    if (found.length === 1) return found[0];
    return this.refuse(
      `--${flag}-column ${quoted(choice)} fits ${found.length === 0 ? 'no' : 'more than one'} column. ` +
        `The columns are ${this.list(this.indexes)}. Give a title, or a number from 1.`,
    );
  }
}

function listOf(items: readonly string[]): string {
  const more = items.length > NAMES_SHOWN ? [`${formatCount(items.length - NAMES_SHOWN)} more`] : [];
  return new Intl.ListFormat('en-GB').format([...items.slice(0, NAMES_SHOWN), ...more]);
}

const filled = ({ cells }: Row): string[] => cells.filter(Boolean);
const holdsAddress = ({ cells }: Row): boolean => cells.some(looksLikeAddress);
const namesOurColumn = (cell: string): boolean => namesAddress(cell) || namesAmount(cell) || namesMemo(cell);
const isDatedTitle = (row: Row): boolean => filled(row).length === 2 && namesPeriod(filled(row)[1]);
/** Such as `Mill,1 500` or `Mill,$20`: a payment that lacks its address. */
const holdsFigure = (row: Row): boolean =>
  !isDatedTitle(row) && row.cells.slice(1).some((cell) => /^(?:[-−(\p{Sc}\s.,]|[A-Z]{3,4} )*\d/u.test(cell));

/** Words above the columns are a header even if we know none of them: they may say that the second is no amount. */
function split(rows: readonly Row[]): { titles: Row[]; header: Row | undefined; body: Row[] } {
  const firstPayment = rows.findIndex(holdsAddress);
  const top = firstPayment < 0 ? rows : rows.slice(0, firstPayment);
  const known = top.findLastIndex(
    (row) => filled(row).length > 1 && row.cells.some(namesOurColumn) && !holdsFigure(row),
  );
  const unknown = top.findLastIndex(
    (row) => row.cells.slice(1).some(Boolean) && !isDatedTitle(row) && !holdsFigure(row),
  );
  const named = top.findLastIndex(({ cells }) => cells.some(namesAddress) && cells.some(namesAmount));
  const at = [named, known, unknown].find((index) => index >= 0);
  if (at !== undefined) return { titles: rows.slice(0, at), header: rows[at], body: rows.slice(at + 1) };
  const figure = top.findIndex(holdsFigure);
  const start = figure < 0 ? top.length : figure;
  return { titles: rows.slice(0, start), header: undefined, body: rows.slice(start) };
}

function addressColumn(table: Table): number {
  const [titled, holding] = [table.titled(namesAddress), table.holding(looksLikeAddress)];
  const found = titled.length > 0 ? titled.filter((column) => holding.includes(column)) : holding;
  if (found.length === 1) return found[0];
  if (holding.length === 0) return titled.at(0) ?? 0;
  return table.refuse(
    `It is not clear which column to pay: there are addresses in ${table.list(holding)}. Name it with --address-column.`,
  );
}

function amountColumn(table: Table): number {
  const numeric = table.holding(isNumber);
  const named = table.titled(namesAmount);
  // Beside "Total" or "Price (CYNC)", a bare "Amount" may be a quantity or another currency.
  const rivals = named.some((column) => namesCyncAmount(table.title(column)))
    ? []
    : table.titled((title) => namesMoney(title) || mentionsCync(title)).filter((column) => numeric.includes(column));
  const found = [...new Set([...named, ...rivals])].sort((a, b) => a - b);
  if (found.length === 1 && (named.length === 1 || (numeric.length === 1 && namesMoney(table.title(found[0]))))) {
    return found[0];
  }
  const cause =
    found.length > 1
      ? `The columns ${table.list(found)} could each be the amount.`
      : `The columns are ${table.list(table.indexes)}, and none is clearly the amount in CYNC.`;
  return table.refuse(`${cause} Name the column that holds CYNC with --amount-column, by its title or number.`);
}

function memoColumn(table: Table): number | undefined {
  const found = table.titled(namesMemo);
  if (found.length > 1) table.refuse(`${table.list(found)} could each be the memo. Name one with --memo-column.`);
  return found.at(0);
}

function columnsOf(table: Table, choices: ColumnChoices): Columns {
  const { header, width } = table;
  const pick = <T>(flag: 'address' | 'amount' | 'memo', otherwise: () => T): number | T => {
    const choice = choices[`${flag}Column`];
    return choice === undefined ? otherwise() : table.chosen(choice, flag);
  };
  const address = pick('address', () => (header ? addressColumn(table) : 0));
  const amount = pick('amount', () => (header ? amountColumn(table) : 1));
  const isPlain = !header && address === 0 && amount === 1;
  const memo =
    choices.memoColumn?.trim().toLowerCase() === 'none'
      ? undefined
      : pick('memo', () => (isPlain ? 2 : memoColumn(table)));
  if (address === amount || memo === address || memo === amount) {
    table.refuse(
      'One column cannot be two of address, amount and memo. See --address-column, --amount-column and --memo-column.',
    );
  }
  const plainWidth = choices.memoColumn === undefined ? 3 : Math.max(3, width);
  return { address, amount, memo, width: isPlain ? plainWidth : width };
}

function checkTitleUnits(titles: readonly Row[]): void {
  for (const row of titles) {
    const unit = otherUnitIn(row.cells.join(' '));
    if (unit === undefined) continue;
    throw new UsageError(
      `Row ${row.number}: This title speaks of ${quoted(unit)}, and amounts are paid in CYNC. ` +
        'If they are CYNC, name their column with --amount-column.',
    );
  }
}

export function layoutOf(rows: readonly Row[], choices: ColumnChoices): Layout {
  const { titles, header, body } = split(rows);
  if (body.length === 0) throw new UsageError(NO_PAYMENT);
  const payments = body.filter(holdsAddress);
  const table = new Table(header, payments.length > 0 ? payments : body);
  const columns = columnsOf(table, choices);
  const { address, amount, memo } = columns;
  const isUnitSettled = choices.amountColumn !== undefined || namesCyncAmount(table.title(amount));
  if (!isUnitSettled) checkTitleUnits(titles);

  const others = table.indexes.filter((column) => column < columns.width && ![address, amount, memo].includes(column));
  const inUse = table.holding(Boolean);
  const passedOver = others.filter((column) => table.title(column) !== '' || inUse.includes(column));
  const shownTitles = titles.map((row) => `row ${row.number} (${quoted(filled(row).join(' '))})`);
  const remarks = [
    titles.length > 0 && `Passed over as a title: ${listOf(shownTitles)}.`,
    passedOver.length > 0 && `Columns passed over: ${table.list(passedOver)}.`,
    header !== undefined && !namesAddress(table.title(address)) && `Addresses are from ${table.list([address])}.`,
    header !== undefined &&
      !namesAmount(table.title(amount)) &&
      `Amounts are from ${table.list([amount])}, read as CYNC.`,
  ].filter((remark) => remark !== false);
  // A column of currencies may have any title, or none.
  const currencies = table.holding((cell) => cell.length <= 4 && otherUnitIn(cell) === cell.toUpperCase());
  const units = isUnitSettled
    ? []
    : others.filter((column) => namesUnit(table.title(column)) || currencies.includes(column));
  return { ...columns, header, body, passedOver, units, isUnitSettled, remarks };
}
