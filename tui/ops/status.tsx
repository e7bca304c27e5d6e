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

export function Status(props: { view: NodeView; width?: number; isBrief?: boolean }): ReactElement {
  const { view, width = 0, isBrief } = props;
  const { mark, color } = LOOKS.get(statusOf(view)) ?? { mark: '▲', color: 'red' };
  return (
    <Text bold color={color}>
      {`${mark} ${isBrief ? statusText(view).split(', ').at(-1) : statusText(view)}`.padEnd(width)}
    </Text>
  );
}
