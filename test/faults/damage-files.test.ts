// Every kind of stored file, with every harm, given to the product's own reader.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { CoinCyncError } from '../../src/support/errors.js';
import { copyOfFixtures } from '../formats/fixtures.js';
import { plain, READERS } from '../formats/stored-files.js';
import { scaled, SEED } from '../support/scale.js';
import { contentsOf, dice, HARMS } from './damage-support.js';

/** Those that hold money, a key or a signature, and so must never read as something else. */
const CHECKSUMMED = /\.(mdb|ledger|wallet|key)$|node_key|^cold|^bootstrap/;
const WAY_OUT =
  /Move it|makes a new one|Keep it|backup|Restore it|Mend it|Copy (it|them|or export|the signed)|new copy|Upgrade|[Dd]elete|--network|is not a (file from|payment file)|for the network|Save it as|over the limit|, line \d+/;

test.each(Object.keys(READERS))(
  '%s is refused with a way out, and nothing is made worse',
  async (name) => {
    const random = dice(name);
    const dataDir = copyOfFixtures([name.split('/')[0]]);
    const path = join(dataDir, name);
    const sound = readFileSync(path);
    const read = () => READERS[name](path, dataDir).then(plain);
    let values: Promise<unknown> | undefined;
    for (let round = 0; round < scaled(2, 100); round++) {
      for (const [harm, apply] of Object.entries(HARMS)) {
        const label = `seed ${SEED}, round ${round}, ${harm}`;
        const damaged = apply(sound, random);
        writeFileSync(path, damaged);
        const before = contentsOf(dataDir);
        const outcome = await read().catch((error: Error) => error);
        if (outcome instanceof Error) {
          expect(outcome, label).toBeInstanceOf(CoinCyncError);
          // A block that does not decode is named by its rule, and its line by the importer.
          if (name !== 'regtest.blocks') expect(outcome.message, label).toMatch(WAY_OUT);
          expect(contentsOf(dataDir), label).toEqual(before);
        } else if (CHECKSUMMED.test(name)) {
          writeFileSync(path, sound);
          expect(outcome, label).toEqual(await (values ??= read()));
        } else if (/regtest\/(bans|peers)/.test(name)) {
          expect(Object.values(contentsOf(dataDir)), label).toContain(before[name]);
        }
      }
    }
  },
  3_600_000,
);
