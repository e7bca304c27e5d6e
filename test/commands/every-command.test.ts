// What docs/commands.md says of every command, tried on each.
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { runBinary } from '../support/binary.js';
import { tempDir } from '../support/temp.js';
import { startTestNode, type TestNode } from '../support/test-node.js';
import { callsIn, commands, parseCall, runHere } from './support.js';

const dataDir = tempDir();
for (const name of Object.keys(process.env)) if (name.startsWith('COINCYNC_')) vi.stubEnv(name, undefined);
vi.stubEnv('COINCYNC_DATA_DIR', dataDir);

const BAD_VALUES = {
  '<n>': ['1.5', /is not a whole number/],
  '<height>': ['-1', /is not a (whole number|block height)/],
  '<path>': ['', /is empty/],
};

/** One JSON value with the message, and the same message alone on standard error. */
async function failureOf(argv: string[], code: number) {
  const result = await runHere([...argv, '--json']);
  const { error } = JSON.parse(result.stdout);
  expect(result, argv.join(' ')).toMatchObject({ code, stderr: `Error: ${error}\n` });
  expect(error).not.toMatch(/\n\s+at |Unexpected failure|See more help/);
  return error as string;
}

describe.each(commands)('$name', ({ name, words, summary, examples = [], flags, args }) => {
  const exampleArgs = () => callsIn(String(examples[0]))[0];

  test('has a summary, described flags, and examples of itself that parse', async () => {
    expect(summary).toMatch(/^[A-Z].{5,78}[^.]$/);
    for (const input of [...Object.values(flags), ...Object.values(args)]) expect(input.description).toMatch(/.{8}/);
    for (const flag of Object.values(flags)) {
      if (flag.type === 'option' && !flag.options) expect(flag.helpValue, flag.name).toMatch(/^<[^A-Z]+>$/);
    }
    expect(examples).not.toHaveLength(0);
    for (const example of examples) expect((await parseCall(callsIn(String(example))[0])).name).toBe(name);
    const help = await runHere([...words, '--help']);
    expect(help).toMatchObject({ code: 0, stderr: '' });
    expect(help.stdout).toContain(`$ coincync ${name}`);
    expect(help.stdout).toContain('EXAMPLES');
  });

  test('takes the global flags before its name', async () => {
    const network = exampleArgs().includes('--network') ? [] : ['--network', 'mainnet'];
    const parsed = await parseCall([...network, '--data-dir=d', ...exampleArgs()]);
    expect(parsed).toMatchObject({ name, flags: { network: 'mainnet', 'data-dir': 'd' } });
    expect([flags.network.env, flags['data-dir'].env]).toEqual(['COINCYNC_NETWORK', 'COINCYNC_DATA_DIR']);
  });

  test('exits 2 for a wrong call, and says where help is', async () => {
    const help = `See "coincync ${name} --help".`;
    expect(await failureOf([...words, '--netwrok'], 2)).toBe(
      `There is no flag "--netwrok". Did you mean "--network"?\n${help}`,
    );
    expect(await failureOf([...words, '--network', 'moon'], 2)).toMatch(/one of: mainnet, testnet, regtest/);
    for (const flag of Object.values(flags)) {
      if (flag.type !== 'option' || flag.helpGroup === 'GLOBAL') continue;
      const bad = /bind$/.test(flag.name) ? ['8080', /is not host:port/] : BAD_VALUES[String(flag.helpValue)];
      if (!bad) continue;
      // Were the value taken, the second flag would still keep the command from starting.
      const error = await failureOf([...words, `--${flag.name}`, bad[0], '--data-dir', ' '], 2);
      expect(error).toMatch(bad[1]);
      expect(error).toMatch(new RegExp(`^--${flag.name}: .*\\n${help}$`));
    }
  });

  test('takes no secret on the command line, and can reach its node through a proxy', () => {
    const secrets = Object.values(flags).filter((flag) => /password|mnemonic|token|secret|api-key/.test(flag.name));
    for (const flag of secrets) expect(flag).toMatchObject({ helpValue: '<path>' });
    expect('node' in flags && !('proxy' in flags)).toBe(false);
  });
});

describe('with a node', () => {
  let node: TestNode;
  beforeAll(async () => void (node = await startTestNode({ rpcApiKey: 'sesame' })));
  afterAll(() => node.stop());

  test.each(['node status', 'node peers', 'node stop', 'verify-chain'])(
    '%s sends the key, and refuses another network by name',
    async (name) => {
      const argv = [...name.split(' '), '--node', node.url];
      vi.stubEnv('COINCYNC_RPC_API_KEY', undefined);
      expect(await failureOf(argv, 1)).toMatch(/COINCYNC_RPC_API_KEY/);
      vi.stubEnv('COINCYNC_RPC_API_KEY', 'sesame');
      expect(await failureOf(argv, 1)).toMatch(/is on regtest, not testnet/);
    },
  );

  test('with no terminal and no password, each command that opens a wallet fails at once', async () => {
    vi.stubEnv('COINCYNC_WALLET_PASSWORD', 'correct horse');
    const { address } = JSON.parse((await runHere(['wallet', 'create', '--json'])).stdout);
    const records = join(dataDir, 'records');
    await runHere(['wallet', 'records', 'export', '--out', records]);
    vi.stubEnv('COINCYNC_WALLET_PASSWORD', undefined);
    const fresh = join(dataDir, 'new');
    const needs = {
      'wallet create': ['--wallet-file', fresh],
      'wallet restore': ['--wallet-file', fresh],
      'wallet contact add': ['Mill', address],
      'wallet contact remove': ['Mill'],
      'wallet note': ['5f3a'],
      'wallet records export': ['--out', fresh],
      'wallet records import': ['--file', records],
      'wallet disclose': ['--from', '2026-01-01', '--to', '2026-01-02', '--out', fresh],
      'wallet invoice create': ['--amount', '1'],
      'wallet invoice show': ['order-1'],
      'wallet prove': ['--message', 'mine', '--out', fresh],
      'wallet send': ['--to', address, '--amount', '1'],
      'wallet shared setup': [
        '--threshold=2',
        '--members=2',
        '--name=Ann',
        '--exchange',
        dataDir,
        '--wallet-file',
        fresh,
      ],
      'wallet shared sign': ['--exchange', dataDir],
      'wallet shared withdraw': ['5f3a', '--exchange', dataDir],
      'wallet shared backup': ['--out', fresh],
      'wallet shared doubt': ['--txid', '5f3a'],
      'wallet shared restore': ['--backup-file', fresh, '--wallet-file', fresh],
      'wallet sign': ['--file', fresh, '--out', fresh],
      'wallet split': ['--into', '2'],
      'wallet submit': ['--list'],
      'wallet view-key export': ['--out', fresh],
      'wallet view-key import': ['--file', fresh],
    };
    for (const { name, words, flags } of commands.filter((command) => 'password-file' in command.flags)) {
      const argv = [...words, ...(needs[name] ?? []), ...('node' in flags ? ['--node', node.url] : [])];
      expect(await failureOf(argv, 2), name).toMatch(/^There is no terminal to ask on\..* --[a-z]/);
    }
  });
});

describe('before a command is found', () => {
  test.each([
    ['walet', 'There is no command "walet". Did you mean "wallet"?'],
    ['wallet sned --help', 'There is no command "wallet sned". Did you mean "wallet send"?'],
    ['verify', 'There is no command "verify". Did you mean "verify-chain" or "bootstrap verify"?'],
    ['Node status', 'There is no command "Node". Did you mean "node"?'],
    ['miner:bench', 'There is no command "miner:bench". Did you mean "miner bench"?'],
    ['node localhost:28081', 'There is no command "node localhost:28081".'],
    ['\u001b[2J', 'There is no command "\\u001b[2J".'],
    ['wallet --bogus', '"--bogus" needs a command to go with it.'],
  ])('%j is a wrong call', async (typed, message) => {
    expect((await failureOf(typed.split(' '), 2)).split('\n')[0]).toBe(message);
  });

  test.each([[[]], [['help']], [['-h']], [['wallet']], [['help', 'stratum', 'bans']]])(
    '%j shows help',
    async (argv) => {
      expect(await runHere(argv)).toMatchObject({ code: 0, stderr: '', stdout: expect.stringContaining('COMMANDS') });
    },
  );

  test('the binary exits as these do', async () => {
    expect(await runBinary(['walet'])).toEqual(await runHere(['walet']));
  });
});
