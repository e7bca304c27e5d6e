import { expect, test } from 'vitest';
import { auditChain } from '../../src/audit/audit.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { withMembership, withOwnership } from '../../src/wallet/spark/transfer-builder.js';
import { ChainBuilder } from '../support/chain-builder.js';

test('a member that encodes no point is a finding, also when a later window holds it', async () => {
  const builder = new ChainBuilder({ activate: ['CIP-005'] });
  const noPoint = new Uint8Array(32).fill(0xff);
  builder.mine(11);
  builder.add({ coinbase: ({ outputs }) => ({ outputs: [{ ...outputs[0], commitment: noPoint }] }) });
  builder.mineTo(71);
  // No proof can be made over that window, so this one is over the members before the twelfth.
  const draft = builder.draftSpark({ setEnd: 12 });
  const windows = builder.windowsOf(draft).map((window) => ({ ...window, pairs: builder.set.pairs(0, 11) }));
  builder.add({ transfers: [withMembership(withOwnership(draft, builder.random), windows, builder.random)] });

  const { findings } = await auditChain({ network: NETWORKS.regtest, blocks: builder.encoded, threads: 1 });
  const named = findings.map(({ rule, height }) => `${rule} at ${height}`);
  expect(named).toContain('non-canonical-point at 12');
  expect(named).toContain('membership-proof at 72');
});
