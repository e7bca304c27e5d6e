// Whoever can write to a wallet file can mend its checksums, but must not get part of a save past the password.
import { randomBytes } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { checkFrames, sealFrame, Tail } from '../../src/wallet/file/frames.js';
import { Source } from '../../src/wallet/file/source.js';
import { readWalletState, WalletFile } from '../../src/wallet/file/wallet-file.js';
import { newState } from '../../src/wallet/state/state.js';
import { freshOptions, payee } from './fixtures.js';

test('a save that is cut between its frames, and ended by a page made without the key, is damage', async () => {
  const [options, state] = [freshOptions(), newState(payee.mnemonic, 1)];
  for (let index = 1; index <= 1000; index++) state.tables.subaddresses.add({ epoch: 0, index, label: 'x'.repeat(50) });
  await (await WalletFile.create(options, state, options.random)).close();
  const whole = readFileSync(options.path);
  const [first, second] = checkFrames(new Source(options.path), whole.length).frames;

  const { tail } = Tail.begin(whole);
  tail.pass(whole.subarray(first.offset, second.offset - 32));
  const page = sealFrame({ kind: 'page', content: randomBytes(8), endsSave: true }, tail, randomBytes(32), randomBytes);
  writeFileSync(options.path, Buffer.concat([whole.subarray(0, second.offset), page.bytes]));

  const labels = readWalletState(options).then(({ subaddresses }) => subaddresses.length);
  await expect(labels).rejects.toThrow('a save in it has been altered');
});
