import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { addressOn } from '../mining/support.js';
import { binaryOnTerminal } from '../support/terminal.js';
import { startTestNode, type TestNode } from '../support/test-node.js';

const LEAVE = '\u001b[?1049l';
const COLOUR = new RegExp(`${'\u001b'}\\[(3[0-8]|9[0-7])[;m]`);

let node: TestNode;
let gone: TestNode;
beforeAll(async () => {
  [node, gone] = [await startTestNode(), await startTestNode()];
  await gone.stop();
});
afterAll(() => node.stop());

const DASHBOARDS = {
  ops: () => ({ args: ['ops', 'dashboard', '--node', node.url], ready: 'Mempool' }),
  // With no node to give it work, it spends no time on hashing.
  miner: () => ({
    args: ['miner', 'run', '--node', gone.url, '--address', addressOn(), '--mode', 'light', '--threads', '1'],
    ready: 'WAITING',
  }),
};

describe.runIf(process.platform === 'linux')('on a terminal', () => {
  it.each([
    ['ops', {}, true],
    ['miner', {}, true],
    ['ops', { CI: 'true', CONTINUOUS_INTEGRATION: '1', TERM: 'foot' }, true],
    ['ops', { NO_COLOR: '1', FORCE_COLOR: '1' }, false],
  ])('the %s dashboard under %j has colour: %j', async (name, env, hasColour) => {
    const { args, ready } = DASHBOARDS[name]();
    const terminal = binaryOnTerminal([...args, '--network', 'regtest'], env);
    await terminal.waitFor(ready);
    terminal.signal('SIGTERM');
    const { code, shown } = await terminal.ended;
    const [dashboard, afterwards] = shown.split(LEAVE);
    expect([code, COLOUR.test(dashboard)]).toEqual([0, hasColour]);
    expect(afterwards).toContain('Stopping on SIGTERM');
  });
});
