// The numbers here are written out, so that a change to a constant cannot pass unseen.
import { describe, expect, it } from 'vitest';
import { blockMoney, emittedUpTo } from '../../src/consensus/emission.js';
import { checkHeaderShape } from '../../src/consensus/header-rules.js';
import { rulesAfter } from '../../src/consensus/rules-in-force.js';
import { SIGNAL_THRESHOLD, SIGNAL_WINDOW } from '../../src/consensus/signalling.js';
import { CIP_STATES, CIPS } from '../../src/protocol/cips.js';
import { genesisBlock } from '../../src/protocol/genesis.js';
import { anchorOf, headerHash } from '../../src/protocol/header.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { violationOf } from '../../src/protocol/rule-error.js';
import { isAllZero } from '../../src/support/bytes.js';

describe('the constitution', () => {
  it('caps the supply at 250,000,000 CYNC for ever', () => {
    for (const height of [3_967_473, 20 * 262_800, 2 ** 40]) expect(emittedUpTo(height)).toBe(250n * 10n ** 18n);
  });

  it.each(Object.values(NETWORKS))('has no premine on $name', (network) => {
    const outputs = genesisBlock(network).transactions.flatMap((tx) => tx.outputs);
    expect(emittedUpTo(0)).toBe(0n);
    expect(outputs.map(({ commitment }) => isAllZero(commitment))).toEqual([true]);
  });

  it('has no tax: the miner gets the whole reward and every fee that is not burned', () => {
    const fees = 10n ** 12n;
    expect(blockMoney(1, 2_097_152, fees).payout).toBe(144n * 10n ** 12n);
    for (const height of [262_800, 1_500_000, 6_000_000]) {
      const { payout, burned } = blockMoney(height, 100_000, fees);
      expect(payout + burned).toBe(emittedUpTo(height) - emittedUpTo(height - 1) + fees);
    }
  });

  it('allows no ring below 11, whatever has been signalled', () => {
    const sizes = CIP_STATES.flatMap((state) => {
      const signalling = Object.fromEntries(CIPS.map(({ id }) => [id, { state, signals: 0 }]));
      return rulesAfter({ height: 1, signalling }).spendForms.map(({ hidesAmong }) => hidesAmong);
    });
    expect(new Set(sizes)).toEqual(new Set([11, 16, 16_384]));
  });

  it('allows RandomX and no other algorithm', () => {
    const faults = Array.from({ length: 256 }, (_, algorithm) => {
      const draft = { ...genesisBlock(NETWORKS.mainnet).header, height: 1, algorithm };
      const header = { ...draft, anchor: anchorOf(draft) };
      return violationOf(() => checkHeaderShape({ header, hash: headerHash(header) }, NETWORKS.mainnet))?.rule;
    });
    expect(faults).toEqual([undefined, ...Array(255).fill('header')]);
  });

  it('changes a rule only when 1,814 of 2,016 blocks ask for it', () => {
    expect([SIGNAL_THRESHOLD, SIGNAL_WINDOW]).toEqual([1814, 2016]);
  });
});
