import { svg } from './dom.js';

export interface Chart {
  description: string;
  /** Evenly spaced from left to right. */
  values: number[];
  formatValue: (value: number) => string;
  /** Evenly spaced too. */
  labels: string[];
  /** From 0 at the left to 1 at the right. */
  now?: number;
}

const PLOT = { x: 14, y: 6, width: 83, height: 80 };

/** Text is placed in percent and only the curve is stretched, so that it reads at any width. */
export function chart({ description, values, formatValue, labels, now }: Chart): Node {
  const most = Math.max(...values) || 1;
  const x = (share: number): string => `${PLOT.x + PLOT.width * share}%`;
  const y = (share: number): string => `${PLOT.y + PLOT.height * (1 - share)}%`;
  const points = values.map((value, i) => `${i / Math.max(1, values.length - 1)},${1 - value / most}`).join(' ');
  const frame = { x: x(0), y: y(1), width: `${PLOT.width}%`, height: `${PLOT.height}%` };
  return svg(
    'svg',
    { class: 'chart', role: 'img', 'aria-label': description },
    ...[0, 0.5, 1].flatMap((share) => [
      svg('line', { x1: x(0), x2: x(1), y1: y(share), y2: y(share) }),
      svg('text', { x: x(0), y: y(share), dx: -6, dy: 4, 'text-anchor': 'end' }, formatValue(most * share)),
    ]),
    svg(
      'svg',
      { ...frame, viewBox: '0 0 1 1', preserveAspectRatio: 'none' },
      svg('polygon', { points: `0,1 ${points} 1,1` }),
      svg('polyline', { points }),
    ),
    ...labels.map((label, i) =>
      svg('text', { x: x(i / (labels.length - 1)), y: '97%', 'text-anchor': 'middle' }, label),
    ),
    now !== undefined && svg('line', { class: 'now', x1: x(now), x2: x(now), y1: y(0), y2: y(1) }),
  );
}

export const compact = (value: number): string =>
  value.toLocaleString('en-US', { notation: 'compact', maximumSignificantDigits: 3 });
