import { expect, test } from 'vitest';
import { makeOutput } from '../../src/protocol/output.js';
import { Keyring } from '../../src/wallet/keys/keyring.js';
import { sightOutputs } from '../../src/wallet/scanning/scanner.js';
import { newState } from '../../src/wallet/state/state.js';
import { NOT_A_POINT } from '../crypto/fixtures.js';
import { miner, network } from './fixtures.js';

test('a scan skips an output whose key is no point, and finds those around it', () => {
  const state = newState(miner.mnemonic, 1);
  const keyring = new Keyring(state.keys, network);
  const placed = [0, 1, 2].map((index) => {
    const place = { version: 1, kind: 'transfer', context: new Uint8Array(32), index } as const;
    const { output } = makeOutput({ address: keyring.addressOf(0, 0), amount: 5n }, place, new Uint8Array(16));
    return { place, output: index === 1 ? { ...output, txPublicKey: NOT_A_POINT } : output };
  });
  expect([...sightOutputs(placed, keyring, state).values()].map(({ place }) => place.index)).toEqual([0, 2]);
  expect(sightOutputs([], keyring, state).size).toBe(0);
});
