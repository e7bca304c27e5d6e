// The commands that spend from a shared wallet, run in this process on dealt wallets.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { routeOf } from '../../cli/wallet/served/messages.js';
import { serveCommands } from '../../cli/wallet/served/server.js';
import { loggerOf } from '../../src/support/logger.js';
import { PACKAGE_ROOT } from '../../src/support/package-files.js';
import { ServedWallet } from '../../src/wallet/serve/served-wallet.js';
import { writeMessage } from '../../src/wallet/shared/exchange/write-folder.js';
import { sealBody } from '../../src/wallet/shared/signing/mail.js';
import { runHere } from '../commands/support.js';
import { binaryOnTerminal } from '../support/terminal.js';
import { tempDir } from '../support/temp.js';
import { mine, walletOf } from '../wallet/chain-fixtures.js';
import { password, payee } from '../wallet/fixtures.js';
import { fundedSharedWallets } from './support.js';

const CYNC = 10n ** 12n;
const pay = (amount: string) => ['send', '--to', payee.address, '--amount', amount, '--yes'];

async function partners() {
  const shared = await fundedSharedWallets(2, 3, [5n * CYNC, 7n * CYNC, 9n * CYNC]);
  const [folder, dataDir] = [tempDir(), tempDir()];
  const env = { COINCYNC_WALLET_PASSWORD: password, COINCYNC_NODE: shared.url, COINCYNC_DATA_DIR: dataDir };
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());
  const at = (path: string) => {
    const argv = (words: string[]) => ['wallet', ...words, '--network', 'regtest', '--wallet-file', path];
    const run = (...words: string[]) => runHere(argv(words));
    const json = async (...words: string[]) => {
      const { code, stdout, stderr } = await run(...words, '--json');
      expect(code, stderr).toBe(0);
      return JSON.parse(stdout);
    };
    return { argv, run, json, sign: (...words: string[]) => json('shared', 'sign', '--exchange', folder, ...words) };
  };
  for (const { wallet } of shared.members) await wallet.close();
  const [ann, bob, cy] = shared.members.map(({ options }) => at(options.path));
  return { ...shared, folder, env, at, ann, bob, cy, exchange: ['--exchange', folder] };
}

test('proposes, reserves, declines and withdraws, and refuses wrong calls before anything is reserved', async () => {
  const { ann, bob, cy, at, exchange, folder } = await partners();
  const failure = (code: number, text: string) => ({ code, stderr: expect.stringContaining(text) });
  expect(await ann.run(...pay('1'))).toMatchObject(failure(2, 'Add --exchange DIR'));
  expect(await ann.run(...pay('1'), '--exchange', join(folder, 'typo'))).toMatchObject(
    failure(1, 'There is no folder'),
  );
  const plain = await walletOf();
  await plain.wallet.close();
  expect(await at(plain.options.path).run('churn', '--yes', ...exchange)).toMatchObject(
    failure(1, 'not a shared wallet'),
  );
  expect(await ann.json('split', '--into', '2', '--dry-run', ...exchange)).toMatchObject({ txid: null });
  expect(await ann.sign()).toMatchObject({ txid: null, proposals: [] });
  expect([readdirSync(folder), await ann.json('shared', 'list')]).toEqual([[], []]);

  const { id, waiting_for } = await ann.json(...pay('1'), '--memo', 'Rent\u001b[2J\nFee  0', ...exchange);
  expect(waiting_for).toEqual(['Bob', 'Cy']);
  const reserved = (await ann.json('outputs')).filter(({ status }) => status === 'reserved');
  expect(reserved).toMatchObject([{ proposal: id }]);
  expect(await ann.json('balance')).toMatchObject({ total: String(21n * CYNC), reserved: reserved[0].amount });
  expect(await bob.run(...pay('1'), ...exchange)).toMatchObject(failure(1, `Proposal ${id}, of the same amount`));

  await bob.json('contact', 'add', 'Landlord', payee.address);
  const unasked = await bob.run('shared', 'sign', ...exchange);
  expect(unasked).toMatchObject(failure(2, 'There is no terminal to ask on. Add --yes'));
  const { stdout, stderr } = await bob.run('shared', 'sign', '--dry-run', ...exchange);
  expect(stderr).not.toContain('Warning');
  expect(stdout).toMatch(
    new RegExp(`${id}, by Ann\nContact +Landlord\nTo +${payee.address}\nAmount +1(\\.0+)? CYNC\n`),
  );
  expect(stdout).toMatch(/^Memo +"Rent\\u001b\[2J\\\w+Fee {2}0"$/m);
  const tooDear = await bob.run('shared', 'sign', '--yes', '--max-fee', '0.000000000001', ...exchange);
  expect(tooDear).toMatchObject(failure(1, `Proposal ${id} was not signed`));
  expect(readdirSync(folder)).toHaveLength(1);

  expect(await bob.sign('--decline', id.slice(0, 3))).toMatchObject({ proposals: [{ status: 'declined' }] });
  expect(await ann.sign()).toMatchObject({ waiting_for: ['Cy'], proposals: [{ declined: ['Bob'] }] });
  expect(await ann.json('shared', 'withdraw', id, ...exchange)).toMatchObject({ status: 'withdrawn' });
  expect(await ann.json('balance')).toMatchObject({ reserved: '0', unlocked: String(21n * CYNC) });
  expect(await cy.json('shared', 'list', ...exchange)).toEqual([]);
  expect(await cy.json('shared', 'list', '--all')).toMatchObject([{ id, status: 'withdrawn' }]);
});

test('pays the one proposal that was picked, past a half-synced file, through a server that wants the password', async () => {
  const { ann, bob, members, node, exchange, folder } = await partners();
  const token = 'a-token-of-enough-length';
  const logger = loggerOf(() => undefined);
  const served = new ServedWallet(await members[0].reopen(), node, logger, new AbortController().signal);
  const { version } = JSON.parse(readFileSync(join(PACKAGE_ROOT, 'package.json'), 'utf8'));
  const server = await serveCommands({ served, token, version, route: routeOf({}) });
  onTestFinished(() => server.close());
  vi.stubEnv('COINCYNC_WALLET_RPC_TOKEN', token);
  vi.stubEnv('COINCYNC_WALLET_PASSWORD', undefined);
  for (const words of [pay('2'), ['shared', 'sign', '--yes']]) {
    expect((await ann.run(...words, ...exchange)).stderr).toContain('Give the password');
  }
  vi.stubEnv('COINCYNC_WALLET_PASSWORD', password);

  const rent = await ann.json(...pay('2'), ...exchange);
  const [name] = readdirSync(folder);
  const whole = readFileSync(join(folder, name));
  writeFileSync(join(folder, name), whole.subarray(0, -1));
  expect(await bob.sign('--yes')).toMatchObject({ proposals: [], warnings: [expect.stringContaining(name)] });
  await ann.sign();
  expect(readFileSync(join(folder, name))).toEqual(whole);

  const churn = await ann.json('churn', '--yes', ...exchange);
  for (const [member, waited] of [
    [bob, 'Ann'],
    [ann, 'Bob'],
    [bob, 'Ann'],
  ] as const) {
    const { txid, proposals } = await member.sign('--proposal', rent.id, '--yes');
    expect([txid, proposals[0]]).toMatchObject([null, { id: rent.id, waiting_for: [waited] }]);
  }
  const { txid } = await ann.sign();
  await mine(node, 1);
  const listed = await bob.json('shared', 'list', '--all', ...exchange);
  expect(Object.fromEntries(listed.map((each) => [each.id, each]))).toMatchObject({
    [rent.id]: { status: 'paid', txid: expect.stringMatching(txid) },
    [churn.id]: { status: 'asks-consent' },
  });
});

test("--yes stops at a fee out of all proportion, and a member's wrong message fails the run", async () => {
  const { ann, bob, members, exchange, folder } = await partners();
  await ann.json(...pay('1'), '--priority', '20', ...exchange);
  const dear = await ann.json(...pay('2'), '--priority', '100', ...exchange);
  const refused = await bob.run('shared', 'sign', '--yes', '--json', ...exchange);
  expect(refused).toMatchObject({ code: 1, stderr: expect.stringContaining('add --max-fee') });
  const unsigned = JSON.parse(refused.stdout).proposals.filter(({ status }) => status !== 'waiting');
  expect(unsigned).toMatchObject([{ id: dear.id, status: 'asks-consent' }]);
  expect(await bob.sign('--yes', '--max-fee', '1')).toMatchObject({ waiting_for: ['Ann'] });

  const wallet = await members[2].reopen();
  await writeMessage(folder, sealBody(wallet, dear.id, 'offer', new Uint8Array(3)));
  const { code, stdout } = await ann.run('shared', 'sign', '--json', ...exchange);
  expect([code, JSON.parse(stdout)]).toMatchObject([1, { faults: [{ member: 'Cy' }], waiting_for: ['Bob'] }]);
});

test('Enter leaves a proposal for later, and only a typed no declines', async () => {
  const { ann, bob, env, exchange } = await partners();
  for (const amount of ['1', '2', '3']) await ann.json(...pay(amount), ...exchange);
  const terminal = binaryOnTerminal(bob.argv(['shared', 'sign', ...exchange]), env);
  for (const [i, keys] of ['\r', 'n\r', 'y\r'].entries()) {
    await terminal.waitFor('Enter = later] ', i + 1);
    terminal.type(keys);
  }
  expect((await terminal.ended).code).toBe(0);
  const statuses = (await bob.json('shared', 'list')).map(({ status }) => status);
  expect(statuses.sort()).toEqual(['asks-consent', 'declined', 'waiting']);
});
