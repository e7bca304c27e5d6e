import { expect, onTestFinished, test } from 'vitest';
import { handThreadsOn } from '../../src/support/spare-threads.js';
import { startTestNode } from '../support/test-node.js';
import { chainBlocks, mine } from './chain-fixtures.js';

test('a node that takes over the threads of another writes to its own chain alone', async () => {
  const first = await startTestNode();
  await first.submit(chainBlocks);
  await first.stop();

  let started = 0;
  const count = () => started++;
  process.on('worker', count);
  onTestFinished(() => void process.off('worker', count));
  const second = await startTestNode();
  await mine(second.client, 3);
  await second.stop();
  expect(started).toBe(0);

  handThreadsOn(false);
  for (const [{ dataDir }, height] of [
    [first, chainBlocks.length],
    [second, 3],
  ] as const) {
    const { client, stop } = await startTestNode({ dataDir });
    await mine(client, 1);
    expect((await client.call('get_info', {}).finally(stop)).height).toBe(height + 1);
  }
  expect(started).toBe(2);
});
