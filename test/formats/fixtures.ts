// test/fixtures/format-1 is a data directory as format 1 wrote it. It is never made again: a later format adds its own.
import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gunzipSync } from 'node:zlib';
import { tempDir } from '../support/temp.js';

export const FIXTURES = fileURLToPath(new URL('../fixtures', import.meta.url));

/** A copy of the files whose names begin so, or of all, unpacked. */
export function copyOfFixtures(prefixes = [''], directory = tempDir()) {
  const source = join(FIXTURES, 'format-1');
  for (const entry of readdirSync(source, { recursive: true, encoding: 'utf8' })) {
    const name = entry.replaceAll('\\', '/');
    if (!statSync(join(source, name)).isFile() || !prefixes.some((prefix) => name.startsWith(prefix))) continue;
    const [bytes, target] = [readFileSync(join(source, name)), join(directory, name.replace(/\.gz$/, ''))];
    mkdirSync(dirname(target), { recursive: true });
    writeFileSync(target, name.endsWith('.gz') ? gunzipSync(bytes) : bytes, { mode: 0o600 });
  }
  return directory;
}
