// Three people follow docs/shared-wallets.md from top to bottom.
import { copyFileSync, mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { PACKAGE_ROOT } from '../../src/support/package-files.js';
import { callsIn, runHere } from '../commands/support.js';
import { runBinary } from '../support/binary.js';
import { scaled } from '../support/scale.js';
import { tempDir } from '../support/temp.js';
import { mine, sparkNodeAt, walletOf } from '../wallet/chain-fixtures.js';
import { miner, password } from '../wallet/fixtures.js';
import { fund } from './support.js';

const CYNC = 10n ** 12n;
const page = readFileSync(join(PACKAGE_ROOT, 'docs', 'shared-wallets.md'), 'utf8');

/** Each command under the heading, once for each name in its comment. */
function stepsUnder(heading: string) {
  const [section] = page.split(/^## /m).filter((each) => each.startsWith(`${heading}\n`));
  return [...section.matchAll(/^(coincync .*?) +# (.*)$/gm)].flatMap(([, line, names]) =>
    names.split(', ').map((name) => ({ name, argv: callsIn(line)[0] })),
  );
}

test('set up, receive, pay, sign offline and restore as the manual says', async () => {
  const { client: node, url } = await sparkNodeAt(80);
  const { wallet: landlord } = await walletOf();
  const [root, folder] = [tempDir(), tempDir()];
  for (const name of ['Alice', 'Bob', 'Carol']) mkdirSync(join(root, name));
  onTestFinished(() => void vi.unstubAllEnvs());
  const known: Record<string, string> = { 'tCYNC…': landlord.address };

  /** The quick form starts the binary for the last `started` steps, and runs the others in this process. */
  async function follow(heading: string, started = 0) {
    const steps = stepsUnder(heading);
    const results = [];
    for (const [i, { name, argv }] of steps.entries()) {
      const home = join(root, name);
      const words = argv.map((word) => known[word] ?? word.replace('~/Partners', folder).replace('~', home));
      words.push('--json', ...(words.some((word) => ['send', 'sweep', 'sign'].includes(word)) ? ['--yes'] : []));
      const env = {
        COINCYNC_NETWORK: 'regtest',
        COINCYNC_NODE: url,
        COINCYNC_DATA_DIR: home,
        COINCYNC_WALLET_PASSWORD: password,
      };
      for (const [variable, value] of Object.entries(env)) vi.stubEnv(variable, value);
      const isStarted = steps.length - i <= scaled(started, steps.length);
      const { code, stdout, stderr } = await (isStarted ? runBinary(words, { env }) : runHere(words));
      expect(code, `${name}: ${argv.join(' ')}\n${stderr}`).toBe(0);
      results.push(JSON.parse(stdout));
      known.FINGERPRINT ??= results[i].fingerprint;
    }
    return results;
  }

  /** Only the last step of a payment sends it. */
  async function received(results: { txid?: string | null }[]) {
    expect(results.map(({ txid }) => Boolean(txid)).indexOf(true)).toBe(results.length - 1);
    await mine(node, 11, miner.address);
    await landlord.sync(node);
    return landlord.balance().total;
  }

  const setup = await follow('Set up');
  const { address } = setup.at(-1);
  expect(setup.map((each) => each.address)).toEqual([...setup.slice(3).fill(undefined), address, address, address]);
  await fund(node, address, [10n * CYNC]);
  expect(await follow('Receive')).toMatchObject([{ address }, { unlocked: String(10n * CYNC) }]);

  const rent = await follow('Pay', 2);
  expect(await received(rent)).toBe((25n * CYNC) / 10n);
  const offline = await follow('A member who is offline');
  expect(await received(offline)).toBe((35n * CYNC) / 10n);

  mkdirSync(join(root, 'Alice', 'Rescue'));
  copyFileSync(join(root, 'Carol', 'share-backup'), join(root, 'Alice', 'carol-backup'));
  const rescue = await follow('Restore');
  const fees = BigInt(rent[0].fee) + BigInt(offline[0].fee) + BigInt(rescue[2].fee);
  expect(await received(rescue)).toBe(10n * CYNC - fees);
});
