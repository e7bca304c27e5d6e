// The pieces that pages are made of.
import { formatAmount } from '../../protocol/amount.js';
import { formatCount, formatDuration } from '../../support/text.js';
import { type Child, h } from './dom.js';
import { patch } from './patch.js';

type Pairs = [label: string, value: Child][];

export function cync(atomic: number | bigint): string {
  return `${formatAmount(BigInt(atomic)).replace(/^\d+/, (whole) => formatCount(BigInt(whole)))} CYNC`;
}

export const count = (value: number | bigint | string): string => formatCount(BigInt(value));
export const bytes = (size: number): string => `${formatCount(size)} B`;
export const code = (text: string): Node => h('code', {}, text);
export const note = (...text: Child[]): Node => h('p', { class: 'soft' }, ...text);
export const link = (href: string, text: Child): Node => h('a', { href }, text);
export const blockLink = (height: number): Node => link(`/block/${height}`, count(height));
export const short = (hash: string): Node => h('code', { title: hash }, `${hash.slice(0, 8)}…${hash.slice(-6)}`);
export const section = (title: string, ...body: Child[]): Node => h('section', {}, h('h2', {}, title), ...body);
export const columns = (...sections: Child[]): Node => h('div', { class: 'columns' }, ...sections);
export const utc = (seconds: number): string =>
  `${new Date(1000 * seconds).toISOString().slice(0, 19).replace('T', ' ')} UTC`;

export function ago(milliseconds: number): string {
  return `${formatDuration(Math.max(0, Date.now() - milliseconds) / 1000)} ago`;
}

export function age(seconds: number): Node {
  return h('time', { datetime: new Date(1000 * seconds).toISOString(), title: utc(seconds) }, ago(1000 * seconds));
}

/** False if one of them is selected, and so stays as it is. */
export function updateAges(root: Element): boolean {
  const times = [...root.querySelectorAll('time')];
  return times.map((time) => patch(time, [new Text(ago(Date.parse(time.dateTime)))])).every(Boolean);
}

function pairs(kind: string, rows: Pairs): Node {
  const shown = rows.filter(([, value]) => value);
  return h(
    'dl',
    { class: kind },
    ...shown.map(([label, value]) => h('div', { 'data-key': label }, h('dt', {}, label), h('dd', {}, value))),
  );
}

export const stats = (...rows: Pairs): Node => pairs('stats', rows);
export const facts = (...rows: Pairs): Node => pairs('facts', rows);

/** A column marked `wide` is left out on a phone. */
export type Column<Row> = [heading: string, cell: (row: Row, index: number) => Child, width?: 'wide'];

/** A row with a hash stays the same element when an update moves it. */
const keyOf = (row: unknown): string => (Object(row) as { hash?: string }).hash ?? '';

export function table<Row>(rows: Row[], layout: Column<Row>[], whenEmpty = 'None.'): Node {
  if (rows.length === 0) return note(whenEmpty);
  const head = h(
    'tr',
    {},
    ...layout.map(([heading, , width = '']) => h('th', { scope: 'col', class: width }, heading)),
  );
  const body = rows.map((row, i) =>
    h(
      'tr',
      { 'data-key': keyOf(row) },
      ...layout.map(([, cell, width = '']) => h('td', { class: width }, cell(row, i))),
    ),
  );
  return h('div', { class: 'scroll' }, h('table', {}, h('thead', {}, head), h('tbody', {}, ...body)));
}

/** `key` is its anchor, and lets it stay open. */
export function folded(key: string, summary: Child[], ...body: Child[]): HTMLDetailsElement {
  return h('details', { id: key }, h('summary', {}, ...summary), ...body);
}

export const prunedNotice = (what: string): Node =>
  h(
    'p',
    { class: 'warn' },
    `This node has pruned this ${what}: its proofs are gone, and this is what stays. An archive node has it whole.`,
  );

export const pager = (...items: Child[]): Node => h('nav', { class: 'pager', 'aria-label': 'More' }, ...items);
