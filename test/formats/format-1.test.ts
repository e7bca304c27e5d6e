// A failure here means that files which users hold would no longer open. Mend the code, never the fixtures.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { importBlocks } from '../../src/chain/import-blocks.js';
import { signManifest } from '../../src/p2p/bootstrap/manifest.js';
import { systemClock } from '../../src/support/clock.js';
import { NewerFormatError } from '../../src/support/errors.js';
import { contentsOf } from '../faults/damage-support.js';
import { tempDir } from '../support/temp.js';
import { openTestChain } from '../support/test-chain.js';
import { network } from '../wallet/fixtures.js';
import { copyOfFixtures, FIXTURES } from './fixtures.js';
import { newestVersionOf, raiseVersion } from './newer.js';
import { plain, READERS } from './stored-files.js';

const VALUES = JSON.parse(readFileSync(join(FIXTURES, 'format-1.values.json'), 'utf8'));
const NAMES = Object.keys(VALUES);
/** Fixed by the protocol or by another standard, so they carry no version of ours. */
const UNVERSIONED = ['regtest.blocks', 'tls/cert.pem', 'wallets/regtest.token'];
const refusalOf = (name: string) => {
  const newest = newestVersionOf(name);
  return `has format ${newest + 1}, and this CoinCync reads up to ${newest}. It is left as it is. Upgrade CoinCync.`;
};

const copyFor = (name: string) => copyOfFixtures([name.split('/')[0]]);
const read = (name: string, dataDir: string) => READERS[name](join(dataDir, name), dataDir);

test.each(NAMES)('%s holds what it held', async (name) => {
  expect(plain(await read(name, copyFor(name)))).toEqual(VALUES[name]);
});

test("the chain's tables are those that its blocks make today, and its mempool is still valid", async () => {
  const [stored, rebuilt] = [copyOfFixtures(['regtest']), tempDir()];
  await importBlocks({
    file: join(stored, 'regtest.blocks'),
    dataDir: rebuilt,
    network,
    clock: systemClock,
    threads: 1,
  });
  const [old, fresh] = [await openTestChain({ dataDir: stored }), await openTestChain({ dataDir: rebuilt })];
  expect(old.ledger()).toEqual(fresh.ledger());
  expect([old.chain.height, old.pooled().length, old.mempool.stemIds.length]).toEqual([109, 2, 1]);
  await Promise.all([old.close(), fresh.close()]);
});

test.each(NAMES.filter((name) => !UNVERSIONED.includes(name)))('a newer %s is refused untouched', async (name) => {
  const dataDir = copyFor(name);
  const path = join(dataDir, name);
  await raiseVersion(path);
  const before = contentsOf(dataDir);
  if (name === 'regtest/peers.json') {
    expect(await read(name, dataDir)).toMatchObject({
      addresses: [],
      warnings: [expect.stringContaining(refusalOf(name))],
    });
  } else {
    // A manifest's signature is checked before its content, so it is the signer who meets a raised version.
    const opening = name.startsWith('bootstrap')
      ? signManifest(path, join(dataDir, 'bootstrap/key'), `${path}.sig`)
      : read(name, dataDir);
    await expect(opening).rejects.toThrow(NewerFormatError);
    await expect(opening).rejects.toThrow(refusalOf(name));
  }
  expect(contentsOf(dataDir)).toEqual(before);
});
