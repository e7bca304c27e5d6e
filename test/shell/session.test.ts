import { readdirSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { Wallet } from '../../src/wallet/wallet.js';
import { runBinary } from '../support/binary.js';
import { tempDir } from '../support/temp.js';
import { binaryOnTerminal } from '../support/terminal.js';
import { mine, nodeAt, walletOf } from '../wallet/chain-fixtures.js';
import { miner, password, payee } from '../wallet/fixtures.js';

/** On SIGUSR2, the machine has slept for ten minutes. */
const SLEEPER = `data:text/javascript,${encodeURIComponent(
  'const { now } = Date; process.on("SIGUSR2", () => (Date.now = () => now() + 600_000));',
)}`;

async function setUp() {
  const node = await nodeAt(75);
  const { wallet, options } = await walletOf(miner.mnemonic);
  await wallet.sync(node.client);
  await wallet.close();
  const dataDir = tempDir();
  const flags = ['--network', 'regtest', '--wallet-file', options.path, '--node', node.url, '--data-dir', dataDir];
  return { node, options, dataDir, args: ['wallet', 'shell', ...flags], env: { COINCYNC_WALLET_PASSWORD: password } };
}

it('runs piped lines on one password, and stops at the first that fails', async () => {
  const { args, env } = await setUp();
  const input = [
    '# a comment',
    `contact add "Corner shop" ${payee.address}`,
    'coincync wallet send --to "Corner shop" --amount 1 --dry-run',
    'check --file -',
    'show-seed',
  ].join('\r\n');
  const { code, stdout, stderr } = await runBinary([...args, '--json'], { env, input });
  expect(JSON.parse(`[${stdout.replaceAll('\n}\n{', '},{')}]`)).toMatchObject([
    { name: 'Corner shop' },
    { amount: '1000000000000', txid: null },
    { error: expect.stringContaining("Standard input holds the shell's own lines") },
  ]);
  expect([code, stderr]).toEqual([2, expect.stringContaining('Line 4 failed')]);
});

describe.runIf(process.platform === 'linux')('on a terminal', () => {
  it('tells of money, outlives an error, and locks at a question without paying', async () => {
    const { node, options, dataDir, args, env } = await setUp();
    await mine(node.client, 1, miner.address);
    const terminal = binaryOnTerminal(args, { ...env, NO_COLOR: '1', NODE_OPTIONS: `--import=${SLEEPER}` });
    await terminal.waitFor('in block 76.');
    terminal.type('show-s\t');
    await terminal.waitFor('show-seed ');
    terminal.type('\r');
    await terminal.waitFor('Wallet password:');
    terminal.type('\u0003');
    await terminal.waitFor('Error: Cancelled.');
    terminal.type(`send --to ${payee.address} --amount 1\r`);
    await terminal.waitFor('[y/N]');
    terminal.signal('SIGUSR2');
    await terminal.waitFor('\u001b[3JThe wallet is locked');

    // The variable does not unlock it, and the file is free.
    const wallet = await Wallet.open(options);
    expect([wallet.state.height, wallet.outgoing]).toEqual([76, []]);
    await wallet.close();
    terminal.signal('SIGTERM');
    const { code, shown } = await terminal.ended;
    expect(code).toBe(0);
    expect(shown).not.toContain(` 1 ${miner.mnemonic.split(' ')[0]}`);
    expect(readdirSync(dataDir)).toEqual([]);
  });
});
