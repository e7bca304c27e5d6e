// Text broken into lines before it is drawn, so that a layout knows how many rows it takes.
import type { Row } from './text.js';

export interface TextLine {
  /** Drawn dim, before the text. */
  label?: string;
  text: string;
  color?: 'yellow' | 'red' | undefined;
  isDim?: boolean;
}

/** With less room than this beside its label, a value starts under it. */
const LEAST_VALUE_COLUMNS = 20;

export const remark = (text: string, width: number): TextLine[] =>
  wrap(text, width).map((line) => ({ text: line, isDim: true }));

/** Breaks at spaces, and inside a word only if it is longer than a line. */
export function wrap(text: string, width: number): string[] {
  const room = Math.max(1, width);
  const lines: string[] = [];
  let rest = [...text];
  while (rest.length > room) {
    const space = rest.lastIndexOf(' ', room);
    lines.push(rest.slice(0, space > 0 ? space : room).join(''));
    rest = rest.slice(space > 0 ? space + 1 : room);
  }
  return [...lines, rest.join('')];
}

export const labelWidth = (rows: readonly Row[]): number => Math.max(0, ...rows.map(([label]) => label.length)) + 2;

/** Labels in one column, and values wrapped beside them. */
export function rowLines(rows: readonly Row[], width: number, color?: TextLine['color']): TextLine[] {
  const indent = labelWidth(rows);
  return rows.flatMap(([label, value]): TextLine[] =>
    width - indent < LEAST_VALUE_COLUMNS
      ? wrap(`${label} ${value}`, width).map((text) => ({ text, color }))
      : wrap(value, width - indent).map((text, i) => ({ label: (i === 0 ? label : '').padEnd(indent), text, color })),
  );
}

/** One screenful, counted round and round. If there are several, its last line says so. */
export function screenful(lines: readonly TextLine[], rows: number, turns: number, fromEnd = false): TextLine[] {
  if (lines.length <= rows || rows < 2) return fromEnd ? lines.slice(Math.max(0, lines.length - rows)) : [...lines];
  const room = rows - 1;
  const count = Math.ceil(lines.length / room);
  const index = ((turns % count) + count) % count;
  const start = fromEnd ? lines.length - (index + 1) * room : index * room;
  const more = { text: `${index + 1} of ${count}, Space for ${fromEnd ? 'earlier lines' : 'more'}`, isDim: true };
  return [...lines.slice(Math.max(0, start), start + room), more];
}
