import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { assembleBlock } from '../../src/consensus/assemble.js';
import { chainParams, headerStateAt } from '../../src/consensus/header-state.js';
import { GENESIS_TOTALS } from '../../src/consensus/totals.js';
import { BanFile } from '../../src/mining/stratum/ban-file.js';
import { sourceOf } from '../../src/support/ip-address.js';
import { FairQueue } from '../../src/mining/stratum/fair-queue.js';
import { payeeOf } from '../../src/mining/stratum/login.js';
import { Round, shareBound, top64 } from '../../src/mining/stratum/round.js';
import { readStratumSettings } from '../../src/mining/stratum/settings.js';
import { Tally } from '../../src/mining/stratum/tally.js';
import { Vardiff } from '../../src/mining/stratum/vardiff.js';
import { Verifier } from '../../src/mining/stratum/verifier.js';
import type { Template } from '../../src/mining/template.js';
import { ServedMiners } from '../../src/node/monitoring/served-miners.js';
import { decodeBlock } from '../../src/protocol/block.js';
import { makeCoinbase } from '../../src/protocol/coinbase.js';
import { genesisBlock } from '../../src/protocol/genesis.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { targetFor } from '../../src/protocol/pow.js';
import { addressOn } from '../mining/support.js';
import { ChainBuilder } from '../support/chain-builder.js';
import { seededRandom } from '../support/seeded-random.js';
import { tempDir } from '../support/temp.js';

test('a re-addressed block is the one that the node would have built for that address', () => {
  const network = NETWORKS.regtest;
  const payee = payeeOf(addressOn(), network);
  const { address, random } = new ChainBuilder();
  const parent = headerStateAt(genesisBlock(network));
  for (let count = 0; count < 19; count++) {
    const filler = () => makeCoinbase({ version: 1, height: 9, address, payout: 1n, signalBits: 0 }, random);
    const transfers = Array.from({ length: count }, filler);
    const order = { params: chainParams(network), parent, totals: GENESIS_TOTALS, transfers, signalBits: 2, now: 0 };
    const given = assembleBlock({ ...order, address }, random);
    const template = { height: 1, reward: given.payout } as Template;
    const tip = { hash: parent.hash, child: 'none' as const };
    const round = new Round(template, decodeBlock(given.withNonce(0n)), tip, 2, seededRandom('salt'));
    const wanted = assembleBlock({ ...order, address: payee.address }, seededRandom('salt'));
    expect(round.solve(round.draftFor(payee), 77n).bytes).toEqual(wanted.withNonce(77n));
  }
});

test('no target makes XMRig withhold a block', () => {
  for (const network of [2n, 300n, 2n ** 32n, 2n ** 40n + 1n, 2n ** 70n]) {
    const target = targetFor(network);
    for (const share of [1n, network - 1n, network]) expect(shareBound(share, target)).toBeGreaterThan(top64(target));
  }
});

test.each([30, 5000, 2e6])('vardiff settles for %d hashes a second, and keeps its floor', (rate) => {
  const vardiff = new Vardiff(5000n, 500n, 0);
  for (let now = 0, share = 0; share < 100; share++) {
    now += Number(vardiff.difficulty) / rate;
    vardiff.count(vardiff.difficulty);
    vardiff.retarget(now, 15);
  }
  expect(Math.abs(Math.log(Number(vardiff.difficulty) / (15 * rate)))).toBeLessThan(Math.log(1.5));
  for (let hour = 1; hour < 20; hour++) vardiff.retarget(3600 * hour, 15);
  expect(vardiff.difficulty).toBe(500n);
});

test('a full queue makes room at the cost of the longest line, and owners take turns', () => {
  const queue = new FairQueue<string>({ total: 4, perOwner: 3 });
  const [a, b, c] = [{}, {}, {}];
  const dropped = ['a1', 'a2', 'a3', 'a4'].map((item) => queue.push(a, item));
  expect([...dropped, queue.push(b, 'b1'), queue.push(c, 'c1')].filter(Boolean)).toEqual(['a4', 'a3']);
  expect(Array.from({ length: 5 }, () => queue.shift())).toEqual(['a1', 'b1', 'c1', 'a2', undefined]);
});

test('a share that claims a block is hashed before those that wait', async () => {
  const verifier = new Verifier(1);
  const claim = { owner: { isExpelled: false }, key: new Uint8Array(32), input: new Uint8Array(79) };
  const order: number[] = [];
  await Promise.all([0, 1, 2, 3].map((n) => verifier.hash({ ...claim, isBlock: n === 3 }).then(() => order.push(n))));
  await verifier.close();
  expect(order).toEqual([0, 3, 1, 2]);
});

const PUBLIC = {
  COINCYNC_STRATUM_PUBLIC_BIND_ACK: '1',
  COINCYNC_STRATUM_PASSWORD: 'secret',
  COINCYNC_STRATUM_TLS_ENABLED: ' True ',
};

test('a public bind needs every safeguard, however it is asked for', () => {
  const bind = { host: '::', port: 3333 };
  for (const name of Object.keys(PUBLIC)) {
    const env = { ...PUBLIC, [name]: '' };
    expect(() => readStratumSettings(env, { bind }, 'stratum')).toThrow(name);
    expect(() => readStratumSettings({ ...env, COINCYNC_STRATUM_PUBLIC_BIND: '1' }, {}, 'stratum')).toThrow(name);
  }
  expect(() => readStratumSettings(PUBLIC, { bind }, 'pool')).toThrow('COINCYNC_POOL_PUBLIC_BIND_ACK');
  expect(() => readStratumSettings({ COINCYNC_STRATUM_TLS_ENABLED: 'ture' }, {}, 'stratum')).toThrow('1 or 0');
  expect(readStratumSettings(PUBLIC, {}, 'stratum').bind).toEqual({ host: '127.0.0.1', port: 3333 });
});

test('the posture is that of the public servers, while they report', () => {
  let now = 0;
  const miners = new ServedMiners(() => now);
  const reportOf = (env: Record<string, string>) => new Tally(readStratumSettings(env, {}, 'stratum')).report([]);
  const exposed = reportOf({ ...PUBLIC, COINCYNC_STRATUM_PUBLIC_BIND: '1' });
  miners.noteServer('local', reportOf({}));
  miners.noteServer('public', exposed);
  expect(Object.values(miners.posture())).toEqual([true, true, true, false, true]);
  miners.noteServer('bare', { ...exposed, native_tls: false });
  expect(Object.values(miners.posture())).toEqual([true, true, false, false, false]);
  now = 15_001;
  expect(Object.values(miners.posture())).toEqual([false, false, false, false, true]);
});

test('a source has one spelling, and a newer ban list is left untouched', async () => {
  const typed = ['2001:DB8:0:1::5', '[2001:db8:0:1:a:b:c:d]', '2001:db8:0:1::/64'];
  expect(new Set(typed.map(sourceOf))).toEqual(new Set(['2001:db8:0:1::/64']));
  const path = join(tempDir(), 'bans.json');
  writeFileSync(path, '{"version":2}');
  await expect(new BanFile(path).remove(() => true)).rejects.toThrow('has format 2');
  expect(readFileSync(path, 'utf8')).toBe('{"version":2}');
});
