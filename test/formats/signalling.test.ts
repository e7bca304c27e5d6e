// Stored chains, opened by a CoinCync that knows a seventh proposal. It comes first in the list, to move every position.
import { expect, test, vi } from 'vitest';
import { advanceSignalling, SIGNAL_WINDOW } from '../../src/consensus/signalling.js';
import { VersionedDatabase } from '../../src/database/database.js';
import { chainFile } from '../../src/storage/chain-format.js';
import { decodeEntry, encodeEntry } from '../../src/storage/records.js';
import { hasRelease, importRelease } from '../support/release.js';
import { tempDir } from '../support/temp.js';
import { network } from '../wallet/fixtures.js';
import { copyOfFixtures, openUpgradedChain } from './fixtures.js';

vi.mock('../../src/protocol/cips.js', async (original) => {
  const module = await original<typeof import('../../src/protocol/cips.js')>();
  return { ...module, CIPS: [{ id: 'CIP-999', bit: 20, name: 'a-later-one', atGenesis: 'started' }, ...module.CIPS] };
});

const votedChain = () => copyOfFixtures([''], tempDir(), 'format-1-votes');

async function tipOf(dataDir: string) {
  const store = await openUpgradedChain(dataDir);
  const tip = store.tip();
  await store.close();
  return tip;
}

// Its votes for CIP-005 and CIP-006 lack bit 29.
test('the votes that still count are kept, and the new proposal begins at its starting state', async () => {
  expect((await tipOf(votedChain())).totals.signalling).toEqual({
    'CIP-001': { state: 'active', signals: 1 },
    'CIP-002': { state: 'started', signals: 8 },
    'CIP-003': { state: 'defined', signals: 0 },
    'CIP-004': { state: 'defined', signals: 0 },
    'CIP-005': { state: 'started', signals: 0 },
    'CIP-006': { state: 'started', signals: 0 },
    'CIP-999': { state: 'started', signals: 0 },
  });
});

test('the new proposal can be voted in, with every step stored and read back', async () => {
  let entry = await tipOf(votedChain());
  for (let height = entry.header.height + 1; height < 2 * SIGNAL_WINDOW; height++) {
    const signalling = advanceSignalling(entry.totals.signalling, height, 1 << 20);
    entry = decodeEntry(entry.hash, encodeEntry({ ...entry, totals: { ...entry.totals, signalling } }));
  }
  expect(entry.totals.signalling).toMatchObject({ 'CIP-002': { state: 'started' }, 'CIP-999': { state: 'active' } });
});

test('an entry that names a proposal which this version does not know is still read', async () => {
  const tip = await tipOf(votedChain());
  const bytes = Buffer.from(encodeEntry(tip));
  bytes.write('CIP-998', bytes.indexOf('CIP-999'));
  expect(decodeEntry(tip.hash, bytes).totals).toEqual(tip.totals);
});

test.skipIf(!hasRelease).each(['locked-in', 'active'])(
  'a proposal that the release stored as %s stays so',
  async (state) => {
    const [dataDir, release] = [votedChain(), await importRelease('src/storage/records.js')];
    const file = chainFile(dataDir, network);
    const old = new VersionedDatabase({ ...file, format: { ...file.format, migrations: [] } });
    old.commit(() => {
      for (const { key, value } of [...old.table('entries').range()]) {
        const entry = release.decodeEntry(key, value);
        entry.totals.signalling.states[1] = state;
        entry.totals.signalling.counts[1] = 2015;
        old.table('entries').put(key, release.encodeEntry(entry));
      }
    });
    await old.close();
    expect((await tipOf(dataDir)).totals.signalling['CIP-002']).toMatchObject({ state, signals: 2015 });
  },
);
