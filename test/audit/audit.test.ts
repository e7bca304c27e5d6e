import { describe, expect, it } from 'vitest';
import { auditChain, MAX_FINDINGS } from '../../src/audit/audit.js';
import { commit, G, sumPoints } from '../../src/crypto/point.js';
import { ZERO_SCALAR } from '../../src/crypto/scalar.js';
import { decodeBlock } from '../../src/protocol/block.js';
import { COIN } from '../../src/protocol/constants.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { targetFor } from '../../src/protocol/pow.js';
import { CoinCyncError, UsageError } from '../../src/support/errors.js';
import { damaged, PAYING_HEIGHTS, REGTEST, tampered, TESTNET } from './tamper.js';

const { regtest, testnet } = NETWORKS;
const clock = () => Date.UTC(2030, 0);
const audit = (blocks, options = {}) => auditChain({ network: regtest, blocks, clock, threads: 1, ...options });
const found = async (blocks, options = {}) =>
  (await audit(blocks, options)).findings.map(({ height, rule }) => `${height} ${rule}`);

const FIRST_PAID = PAYING_HEIGHTS[0];
const LAST_PAID = PAYING_HEIGHTS.at(-1)!;
const plusOneCoin = (point) => sumPoints([point, commit(COIN, ZERO_SCALAR)]);

describe('a valid chain', () => {
  it.each([1, 2, 3, 4, 5])('passes level %i', async (level) => {
    const report = await audit(REGTEST, { level });
    expect(report).toMatchObject({ valid: true, blocksChecked: 105, txsChecked: 113, findings: [] });
    const supply = {
      emitted: 105n * 143n * COIN,
      burned: 0n,
      circulating: 105n * 143n * COIN,
      commitment: decodeBlock(REGTEST[104]).header.supplyCommitment,
    };
    expect(report.supply).toEqual(level >= 3 ? supply : undefined);
  });

  it('passes with real proof of work, across a change of key', async () => {
    expect(await audit(TESTNET, { network: testnet, threads: 2 })).toMatchObject({ valid: true, blocksChecked: 66 });
  }, 120_000);

  it('reports progress that only grows, up to the last block', async () => {
    const steps: number[] = [];
    await audit(REGTEST, { level: 1, onProgress: (done) => steps.push(done) });
    expect(steps).toEqual(steps.toSorted((a, b) => a - b));
    expect(steps.at(-1)).toBe(105);
  });
});

describe('a fault is found at its level, not below it, and once', () => {
  const atLastPayment = (change) => tampered(REGTEST, LAST_PAID, ({ transactions }) => change(transactions[1]));
  const replay = (block) => (block.transactions[1].inputs[0].keyImage = firstKeyImage);
  const firstKeyImage = decodeBlock(REGTEST[FIRST_PAID - 1]).transactions[1].inputs[0].keyImage;
  it.each([
    [1, ['30 tx-root'], damaged(REGTEST, 30, -1)],
    [1, ['30 header'], tampered(REGTEST, 30, ({ header }) => (header.prevHash = G))],
    [2, ['30 target'], tampered(REGTEST, 30, ({ header }) => (header.target = targetFor(2n)))],
    [2, ['30 timestamp'], tampered(REGTEST, 30, ({ header }) => (header.timestamp -= 100_000))],
    [3, ['30 supply-commitment'], tampered(REGTEST, 30, ({ header }) => (header.supplyCommitment = G))],
    [
      3,
      ['80 coinbase-amount', '80 supply-commitment'],
      tampered(REGTEST, 80, ({ transactions: [{ outputs }] }) => {
        outputs[0].commitment = plusOneCoin(outputs[0].commitment);
      }),
    ],
    [
      3,
      [`${LAST_PAID} balance`, `${LAST_PAID} supply-commitment`],
      atLastPayment(({ outputs }) => (outputs[0].commitment = plusOneCoin(outputs[0].commitment))),
    ],
    [3, [`${LAST_PAID} non-canonical-point`], atLastPayment(({ outputs }) => outputs[0].commitment.fill(0xff))],
    [4, [`${LAST_PAID} ring-order`], atLastPayment(({ inputs }) => inputs[0].ring.reverse())],
    [4, [`${LAST_PAID} unknown-ring-member`], atLastPayment(({ inputs }) => (inputs[0].ring[0].commitment = G))],
    [5, [`${LAST_PAID} ring-signature`], atLastPayment(({ inputs }) => (inputs[0].signature.c0[0] ^= 1))],
    [5, [`${LAST_PAID} range-proof`], atLastPayment(({ rangeProof }) => (rangeProof[1] ^= 1))],
  ])('level %i: %s', async (level, findings, blocks) => {
    expect(await found(blocks, { level })).toEqual(findings);
    if (level > 1) expect(await found(blocks, { level: level - 1 })).toEqual([]);
  });

  it('knows the key images of blocks before the range', async () => {
    const blocks = tampered(REGTEST, LAST_PAID, (block) => {
      replay(block);
      block.transactions[1].inputs.sort((a, b) => Buffer.compare(a.keyImage, b.keyImage));
    });
    expect(await found(blocks, { level: 4, from: LAST_PAID })).toEqual([`${LAST_PAID} double-spend`]);
  });

  it('finds work that was not done', async () => {
    const blocks = tampered(TESTNET.slice(0, 2), 2, ({ header }) => (header.nonce += 1n));
    expect(await found(blocks, { network: testnet, level: 2 })).toEqual(['2 proof-of-work']);
    expect(await found(blocks, { network: testnet, level: 1 })).toEqual([]);
  }, 60_000);

  it('reads the difficulty of regtest from block 1', async () => {
    const blocks = tampered(REGTEST, 1, ({ header }) => (header.target = targetFor(2n)));
    expect(await found(blocks, { from: 2 })).toEqual(['2 target']);
  });

  it('does not blame the difficulty window for one damaged header', async () => {
    const timestampByte = 14;
    const blocks = damaged(TESTNET.slice(0, 12), 3, timestampByte);
    const findings = await found(blocks, { network: testnet, level: 2 });
    expect(findings.filter((finding) => !finding.startsWith('4 '))).toEqual(['3 header']);
  }, 60_000);

  it('takes a slow clock for one fault', async () => {
    expect(await found(REGTEST, { clock: () => 0 })).toEqual(['1 timestamp']);
  });
});

describe('a chain that cannot be followed', () => {
  it.each([
    ['a missing block', REGTEST.toSpliced(49, 1), '50 header'],
    ['a repeated block', REGTEST.toSpliced(49, 0, REGTEST[48]), '50 header'],
    ['a block cut short', REGTEST.with(49, REGTEST[49].subarray(0, 300)), '50 encoding'],
    ['another network', TESTNET, '1 network-magic'],
  ])('ends at %s, before the range too', async (_, blocks, finding) => {
    expect(await found(blocks)).toEqual([finding]);
    const report = await audit(blocks, { from: 60 });
    expect(report).toMatchObject({ valid: false, blocksChecked: 0, stoppedEarly: expect.stringMatching(/judged/) });
  });

  it('keeps what it found before its source failed, and has no verdict without it', async () => {
    function* failing(blocks) {
      yield* blocks;
      throw new CoinCyncError('The disk is gone.');
    }
    const report = await audit(failing(damaged(REGTEST, 30, -1)), { level: 1 });
    expect(report).toMatchObject({ findings: [{ height: 30 }], stoppedEarly: 'The disk is gone.' });
    await expect(audit(failing(REGTEST), { level: 1 })).rejects.toThrow('The disk is gone.');
  });

  it('ends at the limit of findings, on an endless source too', async () => {
    function* endless() {
      for (let height = 1; ; height++) yield tampered(REGTEST.slice(0, 1), 1, (b) => (b.header.height = height))[0];
    }
    const report = await audit(endless(), { level: 1 });
    expect(report.findings).toHaveLength(MAX_FINDINGS);
    expect(report.stoppedEarly).toMatch(/1,000 findings/);
  });
});

describe('the range', () => {
  it('bounds what is judged', async () => {
    const blocks = tampered(REGTEST, 30, ({ header }) => (header.supplyCommitment = G));
    expect(await audit(blocks, { to: 29 })).toMatchObject({ valid: true, blocksChecked: 29 });
    expect(await audit(blocks, { from: 31 })).toMatchObject({ valid: true, blocksChecked: 75 });
    expect(await audit(blocks, { from: 30, to: 30 })).toMatchObject({ valid: false, blocksChecked: 1 });
  });

  it('gives no verdict on blocks that are not there', async () => {
    await expect(audit([])).rejects.toThrow(/nothing was audited/);
    await expect(audit(REGTEST, { level: 1, from: 106 })).rejects.toThrow(/ends at height 105/);
    await expect(audit(REGTEST, { level: 1, to: 106 })).rejects.toThrow(/ends at height 105/);
  });

  it.each([{ level: 0 }, { level: 2.5 }, { from: -1 }, { to: 0 }, { from: 9, to: 8 }])('refuses %o', async (call) => {
    await expect(audit(REGTEST, call)).rejects.toThrow(UsageError);
  });

  it('gives no verdict when stopped', async () => {
    const controller = new AbortController();
    const options = { signal: controller.signal, onProgress: () => controller.abort() };
    await expect(audit(REGTEST, options)).rejects.toThrow(/no verdict/);
  });
});
