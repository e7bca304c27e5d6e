// test/fixtures/format-1 is a data directory as the release writes it, and the sets beside it add what it lacks.
// They are never made again: a later format adds its own.
import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gunzipSync } from 'node:zlib';
import { migrateDatabase } from '../../src/database/migrate.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { chainFile } from '../../src/storage/chain-format.js';
import { ChainStore } from '../../src/storage/chain-store.js';
import { tempDir } from '../support/temp.js';

export const FIXTURES = fileURLToPath(new URL('../fixtures', import.meta.url));

/** A copy of the files whose names begin so, or of all, unpacked. */
export function copyOfFixtures(prefixes = [''], directory = tempDir(), set = 'format-1') {
  const source = join(FIXTURES, set);
  for (const entry of readdirSync(source, { recursive: true, encoding: 'utf8' })) {
    const name = entry.replaceAll('\\', '/');
    if (!statSync(join(source, name)).isFile() || !prefixes.some((prefix) => name.startsWith(prefix))) continue;
    const [bytes, target] = [readFileSync(join(source, name)), join(directory, name.replace(/\.gz$/, ''))];
    mkdirSync(dirname(target), { recursive: true });
    writeFileSync(target, name.endsWith('.gz') ? gunzipSync(bytes) : bytes, { mode: 0o600 });
  }
  return directory;
}

/** A regtest chain of any version, upgraded as a node would. The caller closes it. */
export async function openUpgradedChain(dataDir: string) {
  const network = NETWORKS.regtest;
  await migrateDatabase(chainFile(dataDir, network));
  return new ChainStore({ dataDir, network });
}
