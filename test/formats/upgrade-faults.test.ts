// The built binary upgrades a chain that the release wrote, while it is killed and while its disk fills.
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { VersionedDatabase } from '../../src/database/database.js';
import { storedStage } from '../../src/database/format.js';
import { migrateDatabase } from '../../src/database/migrate.js';
import { newestStage, tablesAt } from '../../src/database/versions.js';
import { chainFile } from '../../src/storage/chain-format.js';
import { contentsOf, expectClearFailure } from '../faults/damage-support.js';
import { canFill, smallDisk } from '../faults/disk-support.js';
import { runBinary, runJson, startNodeProcess } from '../support/binary.js';
import { asRelease, hasRelease } from '../support/release.js';
import { tempDir } from '../support/temp.js';
import { network } from '../wallet/fixtures.js';
import { copyOfFixtures } from './fixtures.js';

const CHAIN = 'regtest/chain.mdb';
const FLAGS = ['--no-peers', '--threads', '1'];
const within = (dataDir: string) => ['--network', 'regtest', '--data-dir', dataDir];
const nodeStart = (dataDir: string) => [
  'node',
  'start',
  ...within(dataDir),
  ...FLAGS,
  '--rpc-bind',
  '127.0.0.1:0',
  '--p2p-bind',
  '127.0.0.1:0',
];
const stageOf = (dataDir: string) => storedStage(chainFile(dataDir, network))!;
const NEWEST = newestStage(chainFile('', network).format);

/** Makes batches so small that the fixture needs many, and ends the process by SIGKILL inside that commit or after it. */
function smallBatches(kill?: { commit: number; isInside: boolean }) {
  const module = (name: string) => JSON.stringify(new URL(`../../dist/src/database/${name}.js`, import.meta.url).href);
  const source = `
    import { isMainThread } from 'node:worker_threads';
    import { VersionedDatabase } from ${module('database')};
    import { MIGRATION_BATCH } from ${module('migrate')};
    MIGRATION_BATCH.records = 10;
    if (isMainThread) process.channel.unref();
    const kill = ${JSON.stringify(kill)};
    const { commit } = VersionedDatabase.prototype;
    let count = 0;
    VersionedDatabase.prototype.commit = function (change) {
      const isChosen = ++count === kill?.commit;
      const die = () => process.kill(process.pid, 'SIGKILL');
      const result = commit.call(this, () => [change(), isChosen && kill.isInside && die()][0]);
      if (isChosen) die();
      return result;
    };`;
  return { preload: `data:text/javascript,${encodeURIComponent(source)}` };
}

async function recordsOf(dataDir: string) {
  const file = chainFile(dataDir, network);
  const database = new VersionedDatabase({ ...file, isReadOnly: true });
  const hex = (bytes: Uint8Array) => Buffer.from(bytes).toString('hex');
  const records = tablesAt(file.format, NEWEST).flatMap((name) =>
    Array.from(database.table(name).range(), ({ key, value }) => `${name} ${hex(key)} ${hex(value)}`),
  );
  await database.close();
  return records;
}

let undisturbed: string[];
beforeAll(async () => {
  const dataDir = copyOfFixtures([CHAIN]);
  await migrateDatabase(chainFile(dataDir, network));
  undisturbed = await recordsOf(dataDir);
});

test.skipIf(!hasRelease)(
  'a node that is killed as it upgrades goes on, and the release never misreads it',
  async () => {
    const dataDir = copyOfFixtures([CHAIN]);
    const killAt = async (commit: number, isInside: boolean) =>
      expect((await runBinary(nodeStart(dataDir), smallBatches({ commit, isInside }))).code).toBe(null);
    const exported = (...flags: string[]) => [
      'chain',
      'export',
      ...within(dataDir),
      '--file',
      join(tempDir(), 'out'),
      ...flags,
    ];

    await killAt(1, true);
    expect(await runJson(exported(), asRelease())).toMatchObject({ blocks: 109 });
    await killAt(3, false);
    expect(stageOf(dataDir)).toMatchObject({ version: 2, unfinished: { done: 20 } });
    await killAt(2, true);
    expect(stageOf(dataDir)).toMatchObject({ version: 2, unfinished: { done: 30 } });

    const before = contentsOf(dataDir)[CHAIN];
    for (const args of [nodeStart(dataDir), exported('--salvage')])
      expectClearFailure(await runBinary(args, asRelease()), /has format 2, and this CoinCync reads up to 1/);
    expect(await runJson(exported())).toMatchObject({ blocks: 109 });
    expect(contentsOf(dataDir)[CHAIN]).toBe(before);

    const { code, stderr } = await (await startNodeProcess(dataDir, FLAGS)).stop();
    expect([code, stderr]).toEqual([0, expect.stringMatching(/Going on with the upgrade[^]*is upgraded/)]);
    expect(await recordsOf(dataDir)).toEqual(undisturbed);
  },
);

describe.skipIf(!canFill)('a full disk', () => {
  test('leaves the old chain as it was, or an upgrade that goes on once there is room', async () => {
    const disk = await smallDisk();
    copyOfFixtures([CHAIN], disk.outside);
    const options = { wrapper: disk.wrapper(), ...smallBatches() };
    const start = () => runBinary(nodeStart(disk.directory), options);
    const FULL = /disk is full|limit on the size of a file/;
    const before = contentsOf(disk.outside)[CHAIN];
    disk.fill(0);
    expectClearFailure(await start(), FULL);
    expect(contentsOf(disk.outside)[CHAIN]).toBe(before);

    // A reader's snapshot keeps LMDB from using a page again, so each batch needs new room.
    disk.free();
    await runBinary(nodeStart(disk.directory), { ...options, ...smallBatches({ commit: 1, isInside: false }) });
    const reader = new VersionedDatabase({ ...chainFile(disk.outside, network), isReadOnly: true });
    const snapshot = reader.snapshot();
    disk.fill(4096 * 12);
    expectClearFailure(await start(), FULL);
    snapshot.done();
    await reader.close();
    expect(stageOf(disk.outside)).toMatchObject({ version: 2, unfinished: { step: 0 } });

    disk.free();
    await (await startNodeProcess(disk.directory, FLAGS, options)).stop();
    expect(await recordsOf(disk.outside)).toEqual(undisturbed);
  });
});
