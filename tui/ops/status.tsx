import { Text } from 'ink';
import type { ReactElement } from 'react';
import { type NodeView, statusOf } from '../../src/ops/watch.js';
import { statusText } from './text.js';

/** Each state has a mark and a word, so that colour adds nothing but speed. */
const LOOKS = new Map([
  ['healthy', { mark: '●', color: 'green' }],
  ['syncing', { mark: '◐', color: 'yellow' }],
  ['connecting', { mark: '○', color: 'gray' }],
  ['unreachable', { mark: '✕', color: 'red' }],
]);

export function Status({ view, width = 0 }: { view: NodeView; width?: number }): ReactElement {
  const { mark, color } = LOOKS.get(statusOf(view)) ?? { mark: '▲', color: 'red' };
  return (
    <Text bold color={color}>
      {`${mark} ${statusText(view)}`.padEnd(width)}
    </Text>
  );
}
