import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { NETWORKS } from '../../src/protocol/network.js';
import { runBinary, runJson, startBinary } from '../support/binary.js';
import { startTestNode, type TestNode } from '../support/test-node.js';
import { addressOn, until } from './support.js';

let node: TestNode;
beforeAll(async () => void (node = await startTestNode({ fixedDifficulty: 4 })));
afterAll(() => node.stop());

const minerRun = (flags: string[], network = NETWORKS.regtest, address = addressOn(network), url = node.url) => [
  ...['miner', 'run', '--network', network.name, '--node', url, '--address', address, '--threads', '1'],
  ...flags,
];

describe('miner run', () => {
  it('mines the blocks asked for, with lines on standard error and one JSON value on standard output', async () => {
    const flags = ['--mode', 'light', '--blocks', '3', '--signal', 'CIP-002', '--log', '--json'];
    const { code, stdout, stderr } = await runBinary(minerRun(flags));
    expect(code).toBe(0);
    expect(JSON.parse(stdout)).toMatchObject({ blocks_found: 3, earned: '429000000000000', mode: 'light' });
    expect(stderr.match(/BLOCK FOUND at height \d+/g)).toHaveLength(3);
    expect((await node.client.call('get_info', {})).height).toBe(3);
    const { cips } = await node.client.call('get_cips', {});
    expect(cips.find(({ id }) => id === 'CIP-002')?.signals).toBe(3);
  });

  it('stops cleanly on Ctrl-C while the dataset is being built', async () => {
    const hard = await startTestNode({ fixedDifficulty: 10n ** 12n });
    const miner = startBinary(minerRun([], NETWORKS.regtest, addressOn(), hard.url));
    await miner.waitFor(/Building the .* dataset|Staying in light mode/);
    const { code, stdout } = await miner.stop('SIGINT').finally(() => hard.stop());
    expect(code).toBe(0);
    expect(stdout).toMatch(/Found +0 blocks/);
  });

  it('refuses a node of another network', async () => {
    const { code, stderr } = await runBinary(minerRun([], NETWORKS.testnet));
    expect(stderr).toContain('is on regtest, not testnet');
    expect(code).toBe(1);
  });

  it('refuses an address of another network', async () => {
    const { code, stderr } = await runBinary(minerRun([], NETWORKS.regtest, addressOn(NETWORKS.mainnet)));
    expect(stderr).toContain('it is a mainnet address, and this is regtest');
    expect(code).toBe(2);
  });

  it.each([
    [['--signal', 'CIP-099'], 'is no proposal'],
    [['--blocks', '0'], '--blocks'],
    [['--mode', 'turbo'], 'fast, light'],
  ])('takes %j for a wrong call', async (flags, message) => {
    const { code, stderr } = await runBinary(minerRun(flags));
    expect(stderr).toContain(message);
    expect(code).toBe(2);
  });
});

describe('miner bench', () => {
  it('reports the rate of its threads and its engine', async () => {
    const result = await runJson(['miner', 'bench', '--mode', 'light', '--threads', '2', '--seconds', '1']);
    expect(result).toMatchObject({ engine: expect.any(String), mode: 'light', threads: 2 });
    expect(result.thread_hashrates.filter((rate: number) => rate > 0)).toHaveLength(2);
    expect(result.hashrate / (result.hashes / result.seconds)).toBeCloseTo(1, 1);
  });
});

describe.runIf(process.platform === 'linux')('miner run on a terminal', () => {
  let gone: TestNode;
  beforeAll(async () => {
    gone = await startTestNode();
    await gone.stop();
  });

  it.each(['\u0003', 'SIGTERM', 'SIGHUP'])('gives the terminal back on %j, then prints the summary', async (how) => {
    const args = minerRun(['--mode', 'light'], NETWORKS.regtest, addressOn(), gone.url).join(' ');
    const terminal = spawn('script', ['-qec', `echo "pid $$."; exec "$NODE" bin/run.js ${args}`, '/dev/null'], {
      env: { PATH: process.env.PATH, NODE: process.execPath, SHELL: '/bin/sh', TERM: 'xterm', NO_COLOR: '1' },
    });
    onTestFinished(() => void terminal.kill());
    const ended = once(terminal, 'close');
    let shown = '';
    terminal.stdout.setEncoding('utf8').on('data', (text) => (shown += text));
    await until(() => shown.includes('WAITING'));
    if (how.startsWith('SIG')) process.kill(Number(/pid (\d+)/.exec(shown)?.[1]), how);
    else terminal.stdin.write(how);
    expect(await ended).toEqual([0, null]);
    const [dashboard, afterwards] = shown.split('\u001b[?25h\u001b[?1049l');
    expect(dashboard).not.toContain('\u001b[33m');
    expect(afterwards).toMatch(/Found +0 blocks/);
  });
});
