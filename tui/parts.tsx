// What both dashboards are made of. Each line is cut to its width, so that nothing ever pushes the layout about.
import { Box, Text } from 'ink';
import type { ReactElement, ReactNode } from 'react';

export interface Size {
  columns: number;
  rows: number;
}

export function Line({ children }: { children?: ReactNode }): ReactElement {
  return (
    <Box flexShrink={0} height={1}>
      <Text wrap="truncate-end">{children}</Text>
    </Box>
  );
}

export function Field({
  label,
  width = 12,
  children,
}: {
  label: string;
  width?: number;
  children: ReactNode;
}): ReactElement {
  return (
    <Line>
      <Text dimColor>{label.padEnd(width)}</Text>
      {children}
    </Line>
  );
}

/** A titled frame, which takes two rows and four columns of its size. */
export function Panel(props: { title: string; width: number; height: number; children: ReactNode }): ReactElement {
  const { width, height, children } = props;
  const title = props.title.slice(0, Math.max(0, width - 6));
  return (
    <Box flexDirection="column" flexShrink={0} width={width} height={height}>
      <Line>
        <Text dimColor>╭─ </Text>
        <Text bold>{title}</Text>
        <Text dimColor> {'─'.repeat(Math.max(0, width - title.length - 5))}╮</Text>
      </Line>
      <Box
        flexDirection="column"
        height={height - 1}
        borderStyle="round"
        borderTop={false}
        borderDimColor
        paddingX={1}
        overflow="hidden"
      >
        {children}
      </Box>
    </Box>
  );
}

export function KeyHints({ keys }: { keys: Readonly<Record<string, string>> }): ReactElement {
  return (
    <Line>
      {Object.entries(keys).map(([key, action]) => (
        <Text key={key}>
          {' '}
          <Text bold>{key}</Text> <Text dimColor>{action}</Text>{' '}
        </Text>
      ))}
    </Line>
  );
}
