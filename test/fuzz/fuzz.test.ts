// Every parser of ours, and the addon, on mutants of real samples: docs/limits.md.
import { afterAll, describe, expect, test } from 'vitest';
import { sanitisedEnvironment } from '../../native/checks/builds.js';
import { loadAddonPart } from '../../src/support/addon.js';
import { scaled, SEED } from '../support/scale.js';
import { tempDir } from '../support/temp.js';
import { fuzzAddon } from './addon.js';
import { fuzz, type Tally } from './engine.js';
import { byteTargets } from './targets/bytes.js';
import { exchangeTargets } from './targets/exchange.js';
import { backupTargets } from './targets/backups.js';
import { fileTargets } from './targets/files.js';
import { moneroTargets } from './targets/monero.js';
import { operatorFileTargets } from './targets/operator-files.js';
import { scanFileTargets } from './targets/scan-file.js';
import { serviceTargets } from './targets/services.js';
import { sharedSetupTargets } from './targets/shared-setup.js';
import { sharedSigningTargets } from './targets/shared-signing.js';
import { socketTargets } from './targets/sockets.js';
import { sparkTargets } from './targets/spark.js';
import { textTargets } from './targets/text.js';
import { untrueNodeTargets } from './targets/untrue-node.js';

const TARGETS = [
  byteTargets,
  sparkTargets,
  textTargets,
  fileTargets,
  backupTargets,
  exchangeTargets,
  sharedSetupTargets,
  sharedSigningTargets,
  operatorFileTargets,
  untrueNodeTargets,
  scanFileTargets,
  serviceTargets,
  moneroTargets,
  socketTargets,
].flat();
const rows: [name: string, accepted: number, refused: number][] = [];

const timeout = scaled(240_000, 3_600_000);

function record(name: string, { accepted, refused }: Tally) {
  rows.push([name, accepted, refused]);
  expect(accepted, `mutants accepted of ${name}, with seed ${SEED}`).toBeGreaterThan(0);
  expect(refused, `mutants refused of ${name}, with seed ${SEED}`).toBeGreaterThan(0);
}

test.for(TARGETS.map((target) => [target.name, target] as const))('%s', { timeout }, async ([name, target]) => {
  record(name, await fuzz(target));
});

describe.skipIf(!process.env.CI && !loadAddonPart('group'))('the addon', { timeout }, () => {
  test('as built', async () => {
    for (const [name, tally] of Object.entries(await fuzzAddon(scaled(100, 5000), scaled(1, 11), timeout)))
      record(name, tally);
  });

  test.runIf(scaled(false, true))('under ASan and UBSan', async () => {
    const tallies = await fuzzAddon(400, 1, timeout, await sanitisedEnvironment(tempDir()));
    for (const [name, tally] of Object.entries(tallies)) record(`${name}, under ASan`, tally);
  });
});

afterAll(() => {
  const sum = (column: 1 | 2) => rows.reduce((total, row) => total + row[column], 0);
  const lines = [...rows, ['in all', sum(1), sum(2)] as const].map(
    ([name, accepted, refused]) => `${String(accepted + refused).padStart(9)}${String(accepted).padStart(10)}  ${name}`,
  );
  process.stdout.write(`    cases  accepted  (seed ${SEED})\n${lines.join('\n')}\n`);
});
