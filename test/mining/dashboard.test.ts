import { stripVTControlCharacters } from 'node:util';
import { cleanup, render } from 'ink-testing-library';
import { createElement } from 'react';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { MinerDashboard } from '../../tui/miner/dashboard.js';
import { RateHistory } from '../../tui/miner/history.js';
import { until } from './support.js';

const MINING = {
  ...{ state: 'mining', engine: 'native', mode: 'fast', pages: 'reserved-1g', nextDataset: 'ready', height: 1234 },
  ...{ difficulty: 600_000n, threads: 2, hashrate: 1000, threadHashrates: [490, 510], hashes: 9e4, seconds: 100 },
  isEngineNative: true,
  warnings: [],
  votes: [],
  blocks: { accepted: 3, stale: 0, refused: 0, orphaned: 1 },
  shares: { accepted: 41, stale: 2, refused: 1 },
  earned: 286n * 10n ** 12n,
};
const SETTING = {
  network: 'testnet',
  source: 'solo',
  isPool: false,
  payee: `tCYNCabcdefg${'x'.repeat(80)}12345678`,
  rig: '',
  signals: [],
  wantedMode: 'fast',
  cores: 1024,
  platform: 'linux',
};

function show(changes = {}, setting = {}, size = { columns: 80, rows: 23 }) {
  const miner = { ...MINING, ...changes };
  const history = new RateHistory();
  history.record(miner);
  const events = [{ time: '12:00:00', level: 'info', text: `BLOCK FOUND at height 1233: ${'f'.repeat(200)}` }];
  const controls = { togglePause: vi.fn(), changeThreads: vi.fn(), quit: vi.fn() };
  const view = { miner, setting: { ...SETTING, ...setting }, history, events };
  const { lastFrame, stdin } = render(createElement(MinerDashboard, { view, size, controls }));
  return { frame: () => stripVTControlCharacters(lastFrame() ?? ''), stdin, controls };
}

afterEach(cleanup);

describe("the miner's dashboard", () => {
  it.each([
    [
      {},
      {},
      ['MINING', '1,000 H/s', '510 H/s', '1,234', 'every 10 min', '3 (1 orphaned)', '286 CYNC', '★ BLOCK FOUND'],
    ],
    [
      { warnings: [{ code: 'cut-off', message: 'No peer.' }] },
      {},
      ['MINING AT RISK', 'No peer. Blocks found now may be lost.'],
    ],
    [{ warnings: [{ code: 'alone', message: 'Its own chain.' }] }, {}, ['● MINING', 'Its own chain.']],
    [{ votes: [{ cip: 'CIP-005', standing: '1,203/1,814' }] }, {}, ['solo · up 2 min · CIP-005 1,203/1,814']],
    [{ hashrate60s: 990 }, {}, ['10 s 1,000 H/s · 60 s 990 H/s · 15 min –', 'Pays tCYNCabcdefg…12345678 · no vote']],
    [{ hashrate60s: 990, hashrate15m: 980 }, { signals: ['CIP-005'] }, ['15 min 980 H/s', 'voting for CIP-005']],
    [
      { pool: { name: 'spare:3333', votes: ['CIP-005'] }, shareLatencyMs: 42 },
      { isPool: true, source: 'first:3333', rig: 'rig1' },
      ['spare:3333', '12345678 (rig1) · the pool votes for CIP-005', 'share latency 42 ms'],
    ],
    [{ state: 'paused' }, {}, ['PAUSED', 'p resume']],
    [{ state: 'waiting', waitReason: 'The node is away.' }, {}, ['WAITING', 'The node is away.']],
    [{ state: 'preparing', height: undefined, difficulty: undefined, hashes: 0 }, {}, ['PREPARING']],
    [{ mode: 'light', datasetProgress: 0.42 }, {}, ['42%', 'fast soon', 'building']],
    [{ mode: 'light', pages: 'small' }, { wantedMode: 'light' }, ['--mode fast', 'transparent_hugepage/enabled']],
    [{ isEngineNative: false, pages: 'small' }, {}, ['WebAssembly is several times slower', 'ops doctor']],
    [{ nextDataset: 'no room' }, {}, ['drops every 64 blocks']],
    [{ shareDifficulty: 5000n }, { isPool: true }, ['share 5,000', '41 ok, 2 stale, 1 refused']],
  ])('shows its state in words (%#)', (miner, setting, texts) => {
    const { frame } = show(miner, setting);
    for (const text of texts) expect(frame()).toContain(text);
  });

  it.each([
    [100, 49, 64],
    [80, 23, 1],
    [80, 23, 1024],
    [64, 21, 12],
    [30, 8, 4],
    [10, 2, 4],
  ])('fills %i×%i exactly, with %i threads', (columns, rows, threads) => {
    const miner = { threads, threadHashrates: Array(threads).fill(500), mode: 'light', pages: 'small' };
    const lines = show(miner, {}, { columns, rows }).frame().split('\n');
    expect(lines).toHaveLength(rows);
    expect(Math.max(...lines.map((line) => line.length))).toBeLessThanOrEqual(columns);
  });

  it('acts on its keys', async () => {
    const { frame, stdin, controls } = show();
    stdin.write('?');
    await until(() => frame().includes('Add or remove a thread'));
    stdin.write('?');
    await until(() => frame().includes('Events'));
    for (const keys of ['p', '++-', 'x', 'q', '\u0003']) stdin.write(keys);
    await until(() => controls.quit.mock.calls.length === 2);
    expect(controls.togglePause).toHaveBeenCalledOnce();
    expect(controls.changeThreads.mock.calls).toEqual([[1], [1], [-1]]);
  });
});
