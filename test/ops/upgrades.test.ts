// Following a vote: the node's answers, log and metrics, and what miners are told.
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { upgradesText } from '../../cli/upgrades-text.js';
import { prospectOf, upgradeOutlook } from '../../src/api/upgrade-outlook.js';
import { advanceSignalling, GENESIS_SIGNALLING } from '../../src/consensus/signalling.js';
import { startStratum } from '../../src/mining/stratum/server.js';
import { readStratumSettings } from '../../src/mining/stratum/settings.js';
import { tallyUnknownBits } from '../../src/node/monitoring/unknown-votes.js';
import { logUpgrades } from '../../src/node/monitoring/upgrade-log.js';
import { decodeCoinbaseOf } from '../../src/protocol/block.js';
import { signalBitsFor, unknownBitsIn } from '../../src/protocol/cips.js';
import { readCoinbaseExtra } from '../../src/protocol/coinbase.js';
import { HashPool } from '../../src/randomx/hash-pool.js';
import { Listeners } from '../../src/support/listeners.js';
import { silentLogger } from '../../src/support/logger.js';
import { addressOn } from '../mining/support.js';
import { runJson } from '../support/binary.js';
import { ChainBuilder } from '../support/chain-builder.js';
import { eventually } from '../support/eventually.js';
import { connectStratum, findShare } from '../support/stratum-client.js';
import { tempDir } from '../support/temp.js';
import { storeUnchecked } from '../support/test-chain.js';
import { startTestNode } from '../support/test-node.js';
import { ACTIVE_FROM, DECIDING_VOTE, VOTE, votedBuilder, votedDataDir } from '../support/voted-chain.js';

const bind = { host: '127.0.0.1', port: 0 };

function recording() {
  const events = [];
  const record = (message, event) => void events.push({ message, ...event });
  const named = (name) => events.filter(({ event }) => event.startsWith(name));
  return { logger: { ...silentLogger, info: record, warn: record }, named };
}

async function watched(options) {
  const { logger, named } = recording();
  const node = await startTestNode({ logger, metricsBind: bind, ...options });
  onTestFinished(node.stop);
  return {
    ...node,
    changes: () => named('chain.cip_changed').filter(({ cip }) => cip === 'CIP-005'),
    votes: () => node.client.call('get_cips', {}),
    mine: (signal_bits) => node.client.call('generate_blocks', { count: 1, address: addressOn(), signal_bits }),
    metrics: async () => (await fetch(`http://127.0.0.1:${node.node.metricsPort}/metrics`)).text(),
  };
}

it.each([202, 203])('foretells the height that consensus gives, when %i blocks abstain and then all vote', (missed) => {
  let signalling = GENESIS_SIGNALLING;
  const foretold = new Set();
  for (let height = 1; signalling['CIP-002'].state !== 'active'; height++) {
    // Genesis is the first that abstains.
    signalling = advanceSignalling(signalling, height, height < missed ? 0 : 2);
    const window = { window_start: height + 1 - ((height + 1) % 2016), window_blocks: 2016, threshold: 1814 };
    const { state, signals } = signalling['CIP-002'];
    if (state === 'started' && height >= missed - 1)
      foretold.add(prospectOf(signals, window, height).earliest_active_from);
  }
  expect([...foretold, signalling['CIP-002'].activeFrom]).toEqual(Array(2).fill(missed === 202 ? 4032 : 6048));
});

it('shows the last vote that is needed, the lock-in, and a reorganisation that undoes it', async () => {
  const node = await watched({ dataDir: await votedDataDir(DECIDING_VOTE - 1) });
  const before = await runJson(['node', 'upgrades', '--network', 'regtest', '--node', node.url]);
  expect(before).toMatchObject({ height: 2014, blocks_left: 1, unknown_bits: [] });
  expect(before.cips[4]).toMatchObject({ signals: 1813, votes_needed: 1, can_pass: true, earliest_active_from: 4032 });
  expect(upgradesText(before)).toMatch(
    /CIP-002 \S+ +voting +0 +cannot pass +6,048 at best\n[^]*CIP-005 \S+ +voting +1,813 +needs 1 more +4,032 at best\n/,
  );
  expect(await node.metrics()).toMatch(/blocks_left 1\n[^]*can_pass{cip="CIP-002"} 0\n.*can_pass{cip="CIP-005"} 1\n/);

  await node.mine(VOTE.signalBits);
  expect(upgradesText(upgradeOutlook(await node.votes(), 2015))).toMatch(
    /CIP-005 \S+ +locked in +0 +4,032, in about 3 days/,
  );
  expect(await node.metrics()).toContain('coincync_cip_activation_height{cip="CIP-005"} 4032');

  const rival = await votedBuilder(DECIDING_VOTE - 1);
  await node.submit([rival.add(), rival.add()].map(({ bytes }) => bytes));
  expect(node.changes()).toMatchObject([
    { state: 'locked-in', previous_state: 'started', active_from: 4032, undone: false },
    { state: 'started', undone: true, message: expect.stringContaining('a reorganisation undid its lock-in') },
  ]);
  expect(await node.metrics()).not.toContain('coincync_cip_activation_height{cip="CIP-005"}');
});

it('logs an activation, and a Stratum server that votes says when its vote stops mattering', async () => {
  const node = await watched({ dataDir: await votedDataDir(ACTIVE_FROM - 2) });
  const { logger, named } = recording();
  const env = { COINCYNC_STRATUM_BANLIST_PATH: join(tempDir(), 'bans.json') };
  const settings = readStratumSettings(env, { bind, signal: ['CIP-002', 'CIP-003', 'CIP-005'] }, 'stratum');
  const accounting = { coinbaseAddressFor: String, record: async () => undefined };
  const server = await startStratum({ client: node.client, settings, accounting, logger });
  onTestFinished(() => server.close());
  await eventually(() => expect(named('vote.')).toHaveLength(3));
  const [worker, hashes] = [await connectStratum(server.port), new HashPool({ threads: 1 })];
  onTestFinished(() => (worker.close(), hashes.close()));
  await worker.login(addressOn());
  await worker.submit(await findShare(hashes, worker.job));
  await eventually(() =>
    expect(named('vote.')).toMatchObject([
      { event: 'vote.counts', cip: 'CIP-002' },
      { event: 'vote.no_effect', cip: 'CIP-003', message: expect.stringContaining('not started') },
      { event: 'vote.no_effect', cip: 'CIP-005', message: expect.stringContaining('locked in already') },
      { event: 'vote.no_effect', cip: 'CIP-005', message: expect.stringContaining('active already') },
    ]),
  );
  expect(node.changes()).toMatchObject([{ state: 'active', active_from: 4032, undone: false }]);
  const { blocks } = await node.client.call('get_raw_blocks', { start_height: ACTIVE_FROM - 1 });
  expect(readCoinbaseExtra(decodeCoinbaseOf(blocks[0]).extra).signalBits).toBe(2 + 4 + 16 + 2 ** 29);
});

it('logs a reorganisation to a branch on which the vote passed a window later', () => {
  const { logger, named } = recording();
  const at = (height, standing) => ({
    height,
    nextTotals: { signalling: { ...GENESIS_SIGNALLING, 'CIP-005': standing } },
  });
  const chain = { ...at(6050, { state: 'active', signals: 0, activeFrom: 4032 }), onTipChange: new Listeners() };
  logUpgrades(chain as never, logger);
  Object.assign(chain, at(6051, { state: 'active', signals: 0, activeFrom: 6048 })).onTipChange.emit({});
  expect(named('chain.').map(({ message }) => message)).toEqual([
    'CIP-005, lelantus-spark: a reorganisation undid its activation. Now: active from height 6,048',
  ]);
});

describe('votes on an unknown bit', () => {
  it('are told from known ones, the top bit included', () => {
    expect(unknownBitsIn(signalBitsFor(['1', '2', '3', '4', '5', '6']))).toEqual([]);
    expect(unknownBitsIn(2 ** 31 + 2 ** 29 + 2 ** 6 + 1)).toEqual([6, 31]);
  });

  it('are remembered by a node that stops where the new rules begin, and forgotten a window later', () => {
    const votes = new Map(Array.from({ length: 1814 }, (_, n) => [2016 + n, [7]]));
    const passed = { bit: 7, signals: 0, most_signals: 1814, upgrade_needed: true, active_from: 6048 };
    expect([6047, 8062, 8063].map((height) => tallyUnknownBits(votes, height))).toEqual([[passed], [passed], []]);
  });

  it('raise a warning at half of a window, counted from the disk, and a reorganisation takes it back', async () => {
    const [builder, dataDir, signalBits] = [new ChainBuilder(), tempDir(), 1 << 7];
    builder.mineTo(1007, { signalBits });
    await storeUnchecked(dataDir, builder.blocks);
    const node = await watched({ dataDir });
    const warned = async () => (await node.client.call('health', {})).warnings.filter(({ code }) => code !== 'alone');
    const quiet = [{ bit: 7, signals: 1007, most_signals: 1007, upgrade_needed: false }];
    expect([(await node.votes()).unknown_bits, await warned()]).toEqual([quiet, []]);

    await node.mine(signalBits);
    expect(await warned()).toEqual([
      { code: 'upgrade-needed', message: expect.stringMatching(/bit 7, in 1,008 .*upgrade is needed/) },
    ]);
    expect((await node.client.call('health', {})).healthy).toBe(true);
    expect(upgradesText(upgradeOutlook(await node.votes(), 1008))).toMatch(/bit 7 +unknown +1,008\n\nWarning: Miners/);
    expect(await node.metrics()).toMatch(
      /may_be_behind 0\n[^]*{code="upgrade-needed"} 1\n[^]*unknown_bit_signals 1008\n/,
    );

    await node.submit([builder.add(), builder.add()].map(({ bytes }) => bytes));
    expect([(await node.votes()).unknown_bits, await warned()]).toEqual([quiet, []]);
  });
});
