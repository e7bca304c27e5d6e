import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { runBinary, runJson, startNodeProcess } from '../support/binary.js';
import { scaled } from '../support/scale.js';
import { tempDir } from '../support/temp.js';

const COIN = 10n ** 12n;

it('the binary mines, sends, receives, restarts, restores and audits', async () => {
  const dataDir = tempDir();
  const env = { COINCYNC_NETWORK: 'regtest', COINCYNC_DATA_DIR: dataDir, COINCYNC_WALLET_PASSWORD: 'a test password' };
  // At 1 only the miner hashes. The devnet below has nodes, wallets and the auditor check real work.
  let node = await startNodeProcess(dataDir, ['--fixed-difficulty', scaled('1', '2')]);
  const run = (...args: string[]) => runJson(args, { env });
  const file = (name: string) => ['--wallet-file', join(dataDir, name)];
  const balanceOf = (name: string) => run('wallet', 'balance', ...file(name), '--node', node.url);
  const [alice, bob] = await Promise.all(['alice', 'bob'].map((name) => run('wallet', 'create', ...file(name))));
  const mine = (blocks: number) =>
    run('miner', 'run', '--node', node.url, '--address', alice.address, '--mode', 'light', '--blocks', `${blocks}`);

  await mine(70);
  const payment = ['--to', bob.address, '--amount', '1.5', '--yes'];
  const { fee } = await run('wallet', 'send', ...file('alice'), '--node', node.url, ...payment);
  expect(BigInt(fee)).toBeGreaterThan(0n);

  await node.stop('SIGKILL');
  node = await startNodeProcess(dataDir);
  expect(await run('node', 'status', '--node', node.url)).toMatchObject({ height: 70, mempool_size: 1 });
  await mine(1);

  const paid = (3n * COIN) / 2n;
  expect(await balanceOf('bob')).toMatchObject({ height: 71, total: `${paid}`, unlocked: '0' });
  const aliceBalance = await balanceOf('alice');
  expect(aliceBalance.total).toBe(`${71n * 143n * COIN - paid}`);

  writeFileSync(join(dataDir, 'words'), alice.mnemonic);
  const restored = await run('wallet', 'restore', ...file('copy'), '--mnemonic-file', join(dataDir, 'words'));
  expect(restored.address).toBe(alice.address);
  // Alice had checked all headers but the last when she paid.
  expect(await balanceOf('copy')).toEqual({ ...aliceBalance, checked: { ...aliceBalance.checked, headers: 71 } });

  const audit = await run('verify-chain', '--node', node.url);
  expect(audit).toMatchObject({ valid: true, blocks_checked: 71, findings: [] });
  expect((await node.stop()).code).toBe(0);
}, 600_000);

// A plain devnet, with rings, is run from each installed package: test/install/check.js.
it('the devnet of "npm start" pays with Spark across three nodes, audits it and leaves nothing behind', async () => {
  const words = JSON.parse(readFileSync('package.json', 'utf8')).scripts.start.split('bin/run.js ')[1].split(' ');
  const { code, stdout, stderr } = await runBinary([...words, '--nodes', '3', '--exit', '--json']);
  expect(code, stderr).toBe(0);
  const shown = JSON.parse(stdout);
  expect(new Set(shown.rpc_urls).size).toBe(3);
  expect(existsSync(shown.data_dir)).toBe(false);
  expect(shown).toMatchObject({
    payment: { height: 71, amount: `${(25n * COIN) / 2n}`, version: 2, hides_among: 11, memo: 'Thanks for lunch' },
    audit: { valid: true, blocks_checked: 71, findings: [] },
  });
  expect(stderr).toMatch(/hides among 11 outputs[^]*no outside audit/);
  expect(stderr).toMatch(/will keep a kernel of [\d,]+[^]*a root of all kernels/);
  expect(stderr).not.toMatch(/\brings?\b/);
}, 600_000);
