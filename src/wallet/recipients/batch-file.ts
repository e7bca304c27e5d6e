// Recipients from a CSV file, as a spreadsheet or an editor saves one. docs/batch-files.md gives the rules.
import { formatCync } from '../../protocol/amount.js';
import type { Network } from '../../protocol/network.js';
import { CoinCyncError, messageOf, UsageError } from '../../support/errors.js';
import { readTextFile } from '../../support/files.js';
import { formatCount, printable, quoted, visibleOf } from '../../support/text.js';
import { checkRecipients, MAX_BATCH_RECIPIENTS, type Recipient } from '../planning/plan.js';
import { amountOf, type AmountStyle, type DecimalMark, isNumber, needsDecimalComma } from './batch-amounts.js';
import { type ColumnChoices, type Layout, layoutOf, NO_PAYMENT } from './batch-layout.js';
import { looksLikeAddress, type Row, sheetOf } from './batch-rows.js';
import { namesTotal, otherUnitIn } from './batch-titles.js';

const MAX_BATCH_BYTES = 1024 * 1024;
const MAX_NAMED_FAULTS = 10;
/** `1,500`, `1,5`, `1,500.25`, `1.500,25` or `1'500,125`, and the word after it. */
const SPLIT_AMOUNT =
  /^(?:cync\s*)?(?:\d+,\d+(?:\.\d*)?|[1-9]\d{0,2}(?:(?:\.\d{3})+,\d\d?|(?:[\s'’]\d{3})+,\d+))\s*([\p{L}\p{Sc}]*)$/iu;
const OUR_UNIT = /^(t?cync|rcync|coincync)?$/i;

/** What the user has said about the file, where it would otherwise leave a doubt. */
export interface BatchChoices extends ColumnChoices {
  decimalMark?: DecimalMark | undefined;
}

export interface Batch {
  recipients: Recipient[];
  /** What was passed over, assumed or checked. The user is to see these before paying. */
  remarks: string[];
}

interface Reading extends Layout, AmountStyle {
  delimiter: string;
  isAmountChosen: boolean;
  /** A row with more cells than this has been shifted by a stray separator. */
  mostCells: number;
}

interface Figure {
  row: number;
  amount: bigint;
}

function readingOf(text: string, choices: BatchChoices): Reading {
  const { delimiter, rows } = sheetOf(text);
  const layout = layoutOf(rows, choices);
  const { body, header, amount, passedOver } = layout;
  const fewestCells = Math.min(...body.map(({ cells }) => cells.length));
  return {
    ...layout,
    delimiter,
    mark: choices.decimalMark,
    isPointDecimal: delimiter === ',' && !body.some(({ cells }) => needsDecimalComma(cells[amount])),
    isAmountChosen: choices.amountColumn !== undefined,
    mostCells: passedOver.length > 0 ? Math.max(header?.cells.length ?? 0, fewestCells) : Infinity,
  };
}

function readsAsOneAmount(text: string): boolean {
  const word = SPLIT_AMOUNT.exec(visibleOf(text).trim())?.[1];
  return word !== undefined && (OUR_UNIT.test(word) || otherUnitIn(word) !== undefined);
}

/** An unquoted `1,500` in a file of commas is two cells, and the first alone is a valid amount. */
function checkNotSplit(cells: readonly string[], reading: Reading): void {
  const [amount, next = ''] = cells.slice(reading.amount);
  if (reading.delimiter !== ',' || !readsAsOneAmount(`${amount},${next}`)) return;
  const hasColumn = reading.amount + 1 < reading.width && cells.length >= reading.width;
  // A long number, such as an invoice's, in a column of its own.
  const isReference = reading.passedOver.includes(reading.amount + 1) && /^\d{4,}$/.test(next);
  if (hasColumn && (reading.isAmountChosen || isReference)) return;
  throw new UsageError(
    `${quoted(`${amount},${next}`)} could be one amount with a comma, or an amount and another cell. ` +
      `Write the amount with no comma${hasColumn ? `, or add --amount-column ${reading.amount + 1} if it is ${amount}` : ''}.`,
  );
}

/** With no header, the third cell is taken for a memo, and it may be the real amount or the currency. */
function checkMemoIsText(memo: string, reading: Reading): void {
  if (reading.header || reading.isAmountChosen) return;
  if (isNumber(memo) && /[.,]\d|cync/i.test(memo)) {
    throw new UsageError(
      `The memo ${quoted(memo)} looks like an amount, and no header names the columns. Add --amount-column 2 or 3.`,
    );
  }
  if (memo !== '' && otherUnitIn(memo) === memo.toUpperCase()) refuseUnit(memo);
}

function refuseUnit(unit: string): never {
  throw new UsageError(
    `Its amount is in ${quoted(unit)}, and only CYNC can be paid. Name a column that holds CYNC with --amount-column.`,
  );
}

function amountIn({ cells }: Row, reading: Reading): bigint {
  const cell = cells[reading.amount] ?? '';
  if (cell === '') throw new UsageError('It has no amount. A row is an address, an amount and perhaps a memo.');
  const advice = 'Put quotation marks around a cell that holds the separator.';
  if (cells.length > reading.mostCells) throw new UsageError(`It has more cells than the other rows. ${advice}`);
  checkNotSplit(cells, reading);
  const extra = cells.slice(reading.width).find(Boolean);
  if (extra !== undefined) throw new UsageError(`${quoted(extra)} is in no column. ${advice}`);
  const unit = reading.units
    .map((column) => cells[column] ?? '')
    .find((each) => !isNumber(each) && !OUR_UNIT.test(each));
  if (unit !== undefined) refuseUnit(unit);
  return amountOf(cell, reading);
}

function recipientOf(row: Row, reading: Reading): Recipient {
  const address = row.cells[reading.address] ?? '';
  const memo = reading.memo === undefined ? '' : (row.cells[reading.memo] ?? '');
  if (!looksLikeAddress(address)) {
    const cause = address === '' ? 'It has no address.' : `${quoted(address)} is not an address.`;
    const isElsewhere = row.cells.some(looksLikeAddress);
    throw new UsageError(isElsewhere ? `${cause} If addresses are in another column, add --address-column.` : cause);
  }
  checkMemoIsText(memo, reading);
  return { address, amount: amountIn(row, reading), memo: memo || undefined };
}

const isTotal = ({ cells }: Row): boolean =>
  !cells.some(looksLikeAddress) && namesTotal(cells.find((cell) => cell !== '' && !isNumber(cell)));

/** The last total is that of the whole file. One before it may be that of the rows above, or of its own section. */
function checkTotals(totals: readonly Figure[], payments: readonly Figure[]): void {
  const sumBetween = (after: number, before: number): bigint =>
    payments.reduce((sum, { row, amount }) => (row > after && row < before ? sum + amount : sum), 0n);
  const whole = sumBetween(0, Infinity);
  for (const [i, { row, amount }] of totals.entries()) {
    const parts = totals.length === 1 ? [] : [sumBetween(0, row), sumBetween(totals[i - 1]?.row ?? 0, row)];
    const leavesRowsOut = i === totals.length - 1 && sumBetween(row, Infinity) > 0n;
    if (amount === whole || (parts.includes(amount) && !leavesRowsOut)) continue;
    throw new UsageError(
      `Row ${row}: The total is ${formatCync(amount)}, but the payments add up to ${formatCync(whole)}. ` +
        'Correct the amounts or the total.',
    );
  }
}

/** One bad row refuses the whole file. */
export function parseBatch(text: string, network: Network, choices: BatchChoices = {}): Batch {
  const reading = readingOf(text, choices);
  const recipients: Recipient[] = [];
  const [payments, totals]: Figure[][] = [[], []];
  const faults: string[] = [];
  const headerText = reading.header?.cells.join('\n');
  let count = 0;
  for (const row of reading.body) {
    if (row.cells.join('\n') === headerText) continue;
    try {
      if (isTotal(row)) {
        const unit = reading.isUnitSettled ? undefined : otherUnitIn(row.cells.join(' '));
        if (unit !== undefined) refuseUnit(unit);
        totals.push({ row: row.number, amount: amountIn(row, reading) });
        continue;
      }
      if (++count > MAX_BATCH_RECIPIENTS)
        throw new UsageError(`A batch holds at most ${formatCount(MAX_BATCH_RECIPIENTS)} payments.`);
      const recipient = recipientOf(row, reading);
      checkRecipients([recipient], network);
      recipients.push(recipient);
      payments.push({ row: row.number, amount: recipient.amount });
    } catch (error) {
      if (!(error instanceof CoinCyncError)) throw error;
      faults.push(`Row ${row.number}: ${error.message}`);
      if (faults.length === MAX_NAMED_FAULTS || count > MAX_BATCH_RECIPIENTS) break;
    }
  }
  if (faults.length > 0) throw new UsageError(faults.join('\n'));
  if (recipients.length === 0) throw new UsageError(NO_PAYMENT);
  checkTotals(totals, payments);
  const checked = totals.slice(-1).map(({ row }) => `The total in row ${row} agrees with the payments.`);
  return { recipients, remarks: [...reading.remarks, ...checked] };
}

export async function readBatchFile(path: string, network: Network, choices: BatchChoices = {}): Promise<Batch> {
  const text = await readTextFile(path, MAX_BATCH_BYTES);
  try {
    return parseBatch(text, network, choices);
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    throw new UsageError(`${printable(path)} cannot be used, so nothing was sent.\n${messageOf(error)}`);
  }
}
