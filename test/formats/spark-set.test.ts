// The migration to chain database 3 must leave what a node that took the same blocks today would have.
import { mkdirSync, readFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { appendUnchecked, withRegtestStore } from '../../bench/ledger-filler.js';
import { VersionedDatabase } from '../../src/database/database.js';
import { migrateDatabase } from '../../src/database/migrate.js';
import { tablesAt } from '../../src/database/versions.js';
import { decodeBlock, type ParsedBlock } from '../../src/protocol/block.js';
import { signalBitsFor } from '../../src/protocol/cips.js';
import { chainFile } from '../../src/storage/chain-format.js';
import { type ChainStore, networkDirectory } from '../../src/storage/chain-store.js';
import { outputKey } from '../../src/storage/records.js';
import { concatBytes, toHex } from '../../src/support/bytes.js';
import { chainOf, nodeWith } from '../chain/support.js';
import { hasRelease, importRelease } from '../support/release.js';
import { tempDir } from '../support/temp.js';
import { network } from '../wallet/fixtures.js';
import { copyOfFixtures, openUpgradedChain } from './fixtures.js';

const { format } = chainFile('', network);

const recordsOf = ({ database }: ChainStore) =>
  tablesAt(format, database.stage).flatMap((name) =>
    Array.from(database.table(name).range(), ({ key, value }) => `${name} ${toHex(key)} ${toHex(value)}`),
  );

async function upgraded(dataDir: string) {
  const store = await openUpgradedChain(dataDir);
  onTestFinished(() => store.close());
  return store;
}

test.each(['format-1', 'format-1-votes'])("the release's chain in %s equals a fresh sync", async (set) => {
  const store = await upgraded(copyOfFixtures(['regtest/chain.mdb'], tempDir(), set));
  const side = Array.from(store.database.table('blocks').range(), ({ value }) => decodeBlock(value))
    .filter(({ hash }) => !store.isOnMainChain(store.storedEntry(hash)))
    .sort((a, b) => a.header.height - b.header.height);
  // The mark on an invalid side block is kept, though a fresh node would not have it.
  const invalid = side.filter(({ hash }) => store.storedEntry(hash).isInvalid);
  expect(invalid.length).toBe(set === 'format-1' ? 1 : 0);
  const blocks = [...Array.from(store.mainChain(1), decodeBlock), ...side.filter((block) => !invalid.includes(block))];
  const fresh = await nodeWith(blocks, { clock: () => 4e12 });
  expect(recordsOf(store).filter((record) => !invalid.some(({ hash }) => record.includes(toHex(hash))))).toEqual(
    recordsOf(fresh.chain.store),
  );
});

test('a file of version 2 whose ledger lacks the tip ends the same', async () => {
  const whole = await upgraded(copyOfFixtures(['regtest/chain.mdb']));
  const dataDir = copyOfFixtures(['regtest/chain.mdb']);
  const file = { ...chainFile(dataDir, network), format: { ...format, migrations: format.migrations!.slice(0, 1) } };
  await migrateDatabase(file);
  const { header, transactions } = whole.block(whole.tip().hash);
  const database = new VersionedDatabase(file);
  database.commit(() => {
    let index = whole.entryAt(header.height - 1)!.totals.transferOutputs;
    for (const { txid, inputs, outputs } of transactions) {
      database.table('transactions').remove(txid);
      for (const { keyImage } of inputs) database.table('key-images').remove(keyImage);
      for (const { stealthAddress, commitment } of outputs) {
        const key = inputs.length === 0 ? outputKey('coinbase', header.height - 1) : outputKey('transfer', index++);
        database.table('outputs').remove(key);
        database.table('ring-members').remove(concatBytes([stealthAddress, commitment]));
      }
    }
  });
  await database.close();
  expect(recordsOf(await upgraded(dataDir))).toEqual(recordsOf(whole));
});

/** Adds blocks to a chain as the release would. */
async function storeAsRelease(dataDir: string, blocks: ParsedBlock[], isMain = true) {
  const [stores, totals, decoder, networks] = await Promise.all(
    ['storage/chain-store', 'consensus/totals', 'protocol/block', 'protocol/network'].map((name) =>
      importRelease(`src/${name}.js`),
    ),
  );
  mkdirSync(networkDirectory(dataDir, network), { recursive: true });
  const store = new stores.ChainStore({ dataDir, network: networks.NETWORKS.regtest });
  store.database.commit(() => {
    for (const block of blocks.map(({ bytes }) => decoder.decodeBlock(bytes))) {
      const [{ header, hash }, parent] = [block, store.storedEntry(block.header.prevHash)];
      const entry = { header, hash, work: parent.work + 1n, totals: totals.advanceTotals(parent.totals, block) };
      store.putBlock(block, entry);
      if (isMain) store.connect(block, entry);
    }
  });
  await store.close();
}

test.skipIf(!hasRelease)(
  'votes are counted again with bit 29, and a chain that passed an activation is refused untouched',
  async () => {
    const builder = chainOf(201);
    builder.mineTo(2015, { signalBits: signalBitsFor(['CIP-002', 'CIP-005']) });
    builder.mineTo(4031, { signalBits: 0b110000 });
    const past = builder.next({ coinbase: () => ({ version: 1 }), header: { sparkSetRoot: new Uint8Array(32) } });
    const [passed, justInTime] = [tempDir(), tempDir()];

    await storeAsRelease(passed, [...builder.blocks, past]);
    const before = readFileSync(chainFile(passed, network).path);
    await expect(openUpgradedChain(passed)).rejects.toThrow(/left as it is.*CIP-005.*active from block 4,032/);
    expect(readFileSync(chainFile(passed, network).path).equals(before)).toBe(true);

    await storeAsRelease(justInTime, builder.blocks);
    await storeAsRelease(justInTime, [past], false);
    const store = await upgraded(justInTime);
    expect(store.tip().totals.signalling).toMatchObject({
      'CIP-002': { state: 'active', activeFrom: 4032 },
      'CIP-005': { state: 'active', activeFrom: 4032 },
      'CIP-006': { state: 'started' },
    });
    expect(store.storedEntry(past.hash).isInvalid).toBe(true);
    await withRegtestStore(tempDir(), (fresh) => {
      appendUnchecked(fresh, builder.blocks);
      expect(recordsOf(store).filter((record) => !record.includes(toHex(past.hash)))).toEqual(recordsOf(fresh));
    });
  },
  300_000,
);
