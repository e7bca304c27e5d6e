import { AsyncLocalStorage } from 'node:async_hooks';
import { toHex } from '../../src/support/bytes.js';

const STYLES = { bold: [1, 22], dim: [2, 22], red: [31, 39], green: [32, 39], yellow: [33, 39], cyan: [36, 39] };

/** What text needs to know of the place where it will be shown. */
export interface Screen {
  isOutputFancy: boolean;
  isErrorFancy: boolean;
  columns: number;
}

type OtherScreen = Screen & { write: (text: string) => void };

const otherScreen = new AsyncLocalStorage<OtherScreen | undefined>();

/** What `work` notes goes to another process's standard error, and is painted for it. Undefined means our own. */
export const onScreen = <T>(screen: OtherScreen | undefined, work: () => T): T => otherScreen.run(screen, work);

export const ownScreen = (): Screen => ({
  isOutputFancy: isFancy(process.stdout),
  isErrorFancy: isFancy(process.stderr),
  columns: errorColumns(),
});

export const errorColumns = (): number => otherScreen.getStore()?.columns ?? (process.stderr.columns || 80);

/** Whether colour and animation are wanted on this stream. */
export function isFancy(stream: NodeJS.WriteStream): boolean {
  const other = otherScreen.getStore();
  if (other) return stream === process.stderr ? other.isErrorFancy : other.isOutputFancy;
  return Boolean(stream.isTTY) && !process.env.NO_COLOR && process.env.TERM !== 'dumb';
}

export function writeError(text: string): void {
  (otherScreen.getStore() ?? process.stderr).write(text);
}

export function paint(style: keyof typeof STYLES, text: string, stream: NodeJS.WriteStream = process.stdout): string {
  const [on, off] = STYLES[style];
  return isFancy(stream) ? `\u001b[${on}m${text}\u001b[${off}m` : text;
}

export function toJsonOutput(value: unknown): string {
  function replace(this: Record<string, unknown>, key: string, converted: unknown): unknown {
    // A Buffer has already been through its own toJSON, so look at the original.
    const original = this[key];
    if (original instanceof Uint8Array) return toHex(original);
    return typeof converted === 'bigint' ? converted.toString() : converted;
  }
  return JSON.stringify(value, replace, 2);
}

/** Labels and values in two columns. Rows that are `false` or `undefined` are left out. */
export function card(rows: readonly (readonly [string, string] | false | undefined)[]): string {
  const shown = rows.filter((row) => !!row);
  const width = Math.max(...shown.map(([label]) => label.length));
  return shown.map(([label, value]) => `${paint('dim', label.padEnd(width))}  ${value}`).join('\n');
}

export function table(headings: readonly string[], rows: readonly (readonly string[])[]): string {
  const widths = headings.map((heading, i) =>
    rows.reduce((width, row) => Math.max(width, row[i].length), heading.length),
  );
  const line = (cells: readonly string[]): string =>
    cells
      .map((cell, i) => cell.padEnd(widths[i]))
      .join('  ')
      .trimEnd();
  return [paint('dim', line(headings)), ...rows.map(line)].join('\n');
}

/** A remark beside the result. It goes to standard error, so that scripts never read it. */
export function note(message: string): void {
  writeError(`${message}\n`);
}

export function warn(message: string): void {
  note(`${paint('yellow', 'Warning:', process.stderr)} ${message}`);
}
