import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { poolFlags } from '../../cli/miner/work.js';
import { chooseSettings } from '../../cli/settings/choose.js';
import { parseSettings } from '../../cli/settings/file.js';
import { typedFlags } from '../../cli/settings/sources.js';
import { tempDir } from '../support/temp.js';
import { startTestNode } from '../support/test-node.js';
import { commands, runHere } from './support.js';

const dataDir = tempDir();
const file = join(dataDir, 'coincync.toml');

beforeEach(() => {
  for (const name of Object.keys(process.env)) if (name.startsWith('COINCYNC_')) vi.stubEnv(name, undefined);
});
afterAll(() => vi.unstubAllEnvs());

function runWith(text: string | Uint8Array, call: string, ...more: string[]) {
  writeFileSync(file, text);
  return runHere([...call.split(' '), '--data-dir', dataDir, ...more]);
}

/** The values that a command would use, but for its defaults. */
async function shown(text: string | Uint8Array, command: string, ...more: string[]) {
  const { stdout, stderr } = await runWith(text, `config show ${command}`, '--json', ...more);
  expect(stderr).toBe('');
  const rows = JSON.parse(stdout).settings.filter((row) => row.source !== 'default' && !row.unused);
  return Object.fromEntries(rows.filter(({ name }) => name !== 'data-dir').map(({ name, value }) => [name, value]));
}

describe('precedence', () => {
  it('gives each command its own section, over its topic, over the top', async () => {
    const text = 'log-level = "warn"\n[node]\nthreads = 2\n[miner]\nthreads = 6\n[miner.run]\nlog-level = "debug"\n';
    expect(await shown(text, 'node start')).toEqual({ threads: '2', 'log-level': 'warn' });
    expect(await shown(text, 'miner run')).toEqual({ threads: '6', 'log-level': 'debug' });
    expect(await shown(text, 'verify-chain')).toEqual({});
    expect(await shown('node = "a:1"', 'verify-chain')).toEqual({});
  });

  it('puts a variable over the file and a flag over both, also among flags that exclude each other', async () => {
    const networkOf = async (text: string, ...flags: string[]) =>
      (await runWith(text, 'node print-genesis-hash', ...flags)).stdout;
    const [mainnet, testnet, regtest] = [
      await networkOf('', '--network', 'mainnet'),
      await networkOf(''),
      await networkOf('', '--network', 'regtest'),
    ];
    expect(new Set([mainnet, testnet, regtest]).size).toBe(3);
    expect(await networkOf('network = "regtest"')).toBe(regtest);
    expect(await networkOf('network = "regtest"', '--testnet')).toBe(testnet);
    expect(await networkOf('network-file = "missing.json"', '--network=mainnet')).toBe(mainnet);
    expect(await networkOf('network-file = "missing.json"\n[node]\nnetwork = "regtest"')).toBe(regtest);
    vi.stubEnv('COINCYNC_NETWORK', 'mainnet');
    for (const text of ['network = "regtest"', 'testnet = true', 'network-file = "missing.json"']) {
      expect(await networkOf(text)).toBe(mainnet);
      expect(await networkOf(text, '--network', 'regtest')).toBe(regtest);
    }
  });

  it("drops a pool's fingerprint with the pool", async () => {
    const text = 'node = "a:1"\n[miner]\npool = "b:2"\npool-fingerprint = "ab"';
    expect(Object.keys(await shown(text, 'miner run'))).toEqual(['pool', 'pool-fingerprint']);
    vi.stubEnv('COINCYNC_NODE', 'c:3');
    expect(await shown(text, 'miner run')).toEqual({ node: 'c:3' });
  });

  it("keeps the password of the file's pool from a pool that is typed", async () => {
    const settings = parseSettings({ path: file, isNamed: false }, '[miner]\npool = "b:2"\npool-password-file = "p"');
    const typed = typedFlags(['--pool=c:3'], poolFlags);
    const choices = await chooseSettings(settings, { id: 'miner:run', flags: poolFlags, typed });
    expect(choices.map(({ unused }) => unused)).toEqual(['--pool overrides it', "it goes with the file's pool"]);
  });

  it('lets --no-… turn off a switch', async () => {
    expect((await runWith('json = true', 'node print-genesis-hash')).stdout).toMatch(/^\{/);
    expect((await runWith('json = true', 'node print-genesis-hash --no-json')).stdout).toMatch(/^[\da-f]{64}/);
  });

  it('reads --config alone, with paths relative to it, and fills a required flag', async () => {
    const elsewhere = tempDir();
    const config = join(elsewhere, 'other.toml');
    writeFileSync(config, '[bootstrap]\nsecret-out = "a.key"\npublic-out = "a.pub"');
    expect(await runWith('nonsense', 'bootstrap keygen', '--config', config)).toMatchObject({ code: 0 });
    expect(readFileSync(join(elsewhere, 'a.pub')).length).toBeGreaterThan(0);
  });
});

describe('reading', () => {
  it('takes a file as people save it, and keeps every digit of an amount', async () => {
    const text =
      '\ufeffNetwork\u00a0= " RegTest "\r\n[ Pool ]\r\nTHRESHOLD = 123456.000000000001 # CYNC\r\nlog_level = "warn"';
    for (const encoding of ['utf8', 'utf16le'] as const) {
      expect(await shown(Buffer.from(text, encoding), 'pool start')).toEqual({
        network: 'regtest',
        threshold: '123456.000000000001',
        'log-level': 'warn',
      });
    }
  });

  it.each([
    [
      '[node]\naddnode = [\n"a:1", # ]\n]\nthraeds = 2',
      'line 5, thraeds: there is no such setting in [node]. Did you mean "threads"?',
    ],
    ['\n[walet]', 'line 2: there is no section "[walet]". Did you mean "[wallet]"?'],
    ['threads = 2', 'line 1, threads: it is not for every command. Put it under ['],
    ['[node]\nthreads = 0', 'line 2, threads: "0" is not a whole number from 1 to 256.'],
    ['[node]\nthreads = [1, 2]', 'line 2, threads: "node start" takes one value here'],
    ['[node]\nprune = "maybe"', 'line 2, prune: "maybe" is not true or false.'],
    ['log_level = "info"\nlog-level = "warn"', 'line 2, log-level: line 1 sets it too.'],
    ['network = "regtest"\nnetwork-file = "x"', 'line 2, network-file: it does not go with network on line 1.'],
    ['data-dir = "x"', 'line 1, data-dir: a file that is found in the data directory cannot move it.'],
    ['wallet-file = "C:\\temp"', 'line 1, wallet-file: it holds a control character.'],
    ['node = "a:1"\n[node]', 'line 2: TOML cannot have both a key and a section called "node".'],
    ['password = "hunter2"', 'line 1, password: no secret belongs in a settings file.'],
    ['password = hunter2', 'line 1, password: this is not TOML'],
    ['node = "http://me:hunter2@a:1"', 'line 1, node: the address holds a login'],
    ['[wallet]\nyes = true', 'line 2, yes: from a file it could make "wallet'],
    ['[pool]\ncancel-payout = 1', 'line 2, cancel-payout: it is for one run'],
  ])('refuses %j', async (text, message) => {
    const { code, stdout, stderr } = await runWith(text, 'config show');
    expect({ code, stdout }).toEqual({ code: 2, stdout: '' });
    expect(stderr).toContain(`Error: ${file}, ${message}`);
    expect(stderr).not.toContain('hunter2');
  });

  it('lets no command that pays take its payment or its consent from the file', async () => {
    const paying = commands.filter(({ name }) => /^wallet (send|sweep|churn|sign|submit)$/.test(name));
    for (const { name, words, flags } of paying) {
      for (const flag of Object.keys(flags).filter((each) => /^(yes|to|amount|batch|all|file|retry)$/.test(each))) {
        const { code, stderr } = await runWith(`[${words.join('.')}]\n${flag} = true`, name);
        expect([code, stderr]).toEqual([2, expect.stringContaining(`line 2, ${flag}: from a file it could make`)]);
      }
    }
    expect(paying).toHaveLength(5);
  });

  it('lets no file decide that 1.500 is fifteen hundred coins', async () => {
    const { code, stderr } = await runWith('[wallet.send]\ndecimal-mark = "comma"', 'config show');
    expect([code, stderr]).toEqual([2, expect.stringContaining('Type --decimal-mark when you mean it')]);
  });

  it('names the line of a value that fails later', async () => {
    const { stderr } = await runWith('\nnetwork-file = "missing.json"', 'node print-genesis-hash');
    expect(stderr).toContain(`network-file is set in ${file}, line 2.`);
  });

  it('hides secrets in variables, which override a password file', async () => {
    for (const name of ['WALLET_PASSWORD', 'RPC_API_KEY_2', 'PASWORD', 'BOOTSTRAP_SIGNING_KEY'])
      vi.stubEnv(`COINCYNC_${name}`, 'hunter2');
    vi.stubEnv('COINCYNC_NODE', 'http://me:hunter2@a:1');
    expect(await shown('password-file = "p"', 'wallet balance')).toEqual({
      'password-file': '(hidden)',
      node: 'http://(hidden)@a:1',
      COINCYNC_RPC_API_KEY_2: '(hidden)',
      COINCYNC_PASWORD: '(hidden)',
      COINCYNC_BOOTSTRAP_SIGNING_KEY: '(hidden)',
    });
  });

  it('takes the example of docs/settings.md', async () => {
    const [, example] = /```toml\n(.*?)```/s.exec(readFileSync('docs/settings.md', 'utf8'))!;
    expect(await runWith(example, 'config show')).toMatchObject({ code: 0, stderr: '' });
  });
});

it('a wallet finds the node of its directory, and passes over a stale note', async () => {
  const [own, planned] = [await startTestNode({ dataDir }), await startTestNode()];
  onTestFinished(() => planned.stop());
  vi.stubEnv('COINCYNC_WALLET_PASSWORD', 'correct horse');
  const text = `network = "regtest"\n[node]\nrpc-bind = "${new URL(planned.url).host}"`;
  const { address } = JSON.parse((await runWith(text, 'wallet create --json')).stdout);
  await own.client.call('generate_blocks', { count: 2, address });
  expect((await runWith(text, 'wallet balance --json')).stdout).toMatch(/height": 2\b/);

  const notePath = join(dataDir, 'regtest', 'instance.json');
  const note = readFileSync(notePath, 'utf8');
  await own.stop();
  writeFileSync(notePath, note);
  const heir = await startTestNode({ rpcPort: JSON.parse(note).rpc_port });
  onTestFinished(() => heir.stop());
  await planned.client.call('generate_blocks', { count: 3, address });
  expect((await runWith(text, 'wallet balance --json')).stdout).toMatch(/height": 3\b/);
});
