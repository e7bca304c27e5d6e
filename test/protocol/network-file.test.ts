import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { blake3 } from '@noble/hashes/blake3.js';
import { expect, test } from 'vitest';
import { createNetwork, NETWORKS, readNetworkFile, writeNetworkFile } from '../../src/index.js';
import { parseNetworkFile } from '../../src/launch/network-file.js';
import { parseBootstrapSettings } from '../../src/p2p/bootstrap/settings.js';
import { genesisBlock } from '../../src/protocol/genesis.js';
import { toHex } from '../../src/support/bytes.js';
import { runBinary, runJson } from '../support/binary.js';
import { tempDir } from '../support/temp.js';

const six = {
  name: 'club',
  prefix: 'Club',
  message: 'é!',
  genesis_time: 1_790_000_000,
  least_difficulty: 300,
  active: ['CIP-006', 'CIP-002'],
};
const parse = (more = {}, options = {}) => parseNetworkFile(JSON.stringify({ ...six, ...more }), 'It', options);
const [genesis, someHash] = [parse().checkpoints[0], 'ab'.repeat(32)];

test('the charter, the magic and the genesis block are those of the protocol', () => {
  const charter = '04000000636c7562' + '04000000436c7562' + '03000000c3a921' + '22000000';
  const numbers = Buffer.alloc(16);
  numbers.writeBigUInt64LE(1_790_000_000n);
  numbers.writeBigUInt64LE(300n, 8);
  const hash = blake3(Buffer.concat([Buffer.from('coincync/network/v1'), Buffer.from(charter, 'hex'), numbers]));
  const { header, transactions } = genesisBlock(parse());
  expect(toHex(transactions[0].extra)).toBe(charter);
  expect(header.networkMagic).toBe(String.fromCharCode(...hash.subarray(0, 4)));
  expect([transactions[0].version, toHex(header.sparkSetRoot), toHex(header.mwKernelRoot)]).toEqual([
    1,
    '00'.repeat(32),
    '00'.repeat(32),
  ]);
  expect(parse()).toMatchObject({ id: 3, ports: { p2p: 29080, rpc: 29081, rest: 29083 } });
});

test('each of the six fields changes the genesis block, and no other does', () => {
  const changes = { name: 'club2', prefix: 'CLUB', message: 'é! ', genesis_time: 1, least_difficulty: 301, active: [] };
  for (const [key, value] of Object.entries(changes)) expect(parse({ [key]: value }).checkpoints[0]).not.toBe(genesis);
  const others = {
    peers: ['a.example', '::1', ' b.example:7 '],
    ports: { p2p: 9 },
    bootstrap_key: someHash,
    checkpoints: { 5: someHash.toUpperCase() },
  };
  expect(parse(others)).toMatchObject({
    checkpoints: { 0: genesis, 5: someHash },
    peers: ['a.example:9', '[::1]:9', 'b.example:7'],
    ports: { p2p: 9, rpc: 29081 },
  });
});

test.each([
  [{ name: 'testnet' }, "a built-in network's"],
  [{ name: '../x' }, '"name" must be 1 to 32'],
  [{ prefix: 'TcYnC' }, 'testnet addresses begin with tCYNC'],
  [{ prefix: 'A1' }, '"prefix" must be 2 to 8 letters'],
  [{ message: 'é'.repeat(81) }, 'has 162 bytes'],
  [{ message: '\ud800' }, '"message" must be text'],
  [{ message: undefined }, '"message" is missing'],
  [{ genesis_time: 1_790_000_000_000 }, 'whole seconds since 1970'],
  [{ least_difficulty: 0 }, 'a whole number from 1'],
  [{ least_difficulty: 1.5 }, 'a whole number from 1'],
  [{ active: ['CIP-001'] }, 'chosen from CIP-002, CIP-005, CIP-006, not "CIP-001"'],
  [{ checkpionts: {} }, 'Did you mean "checkpoints"?'],
  [{ leastDifficulty: 5 }, 'Did you mean "least_difficulty"?'],
  [{ ports: { rcp: 5 } }, 'Did you mean "rpc"?'],
  [{ ports: { rest: 29082 } }, 'must all differ'],
  [{ peers: ['a b'] }, 'not "a b"'],
  [{ peers: Array(257).fill('a.example') }, 'over 256 entries'],
  [{ checkpoints: { 0: someHash } }, `where the block is ${genesis}`],
  [
    { checkpoints: Object.fromEntries(Array.from({ length: 4097 }, (_, i) => [i + 1, someHash])) },
    'over 4,096 entries',
  ],
  [{ genesis_hash: genesis, message: 'Ã©!' }, 'One of them was changed'],
  [{ Name: 'other' }, '"name" twice'],
  [{ version: 2, peer: 'of a later format' }, 'has format 2'],
])('case %# is refused with its cause', (more, cause) => {
  expect(() => parse(more)).toThrow(cause);
});

test("another program's key is passed over, with a warning", () => {
  const warnings: string[] = [];
  expect(parse({ homepage: 'x' }, { onWarning: (text) => warnings.push(text) }).checkpoints[0]).toBe(genesis);
  expect(warnings).toEqual(['It has keys that this program does not use: "homepage".']);
});

test('a file reads back as it was written, however it is saved again', async () => {
  const path = join(tempDir(), 'club.json');
  const network = createNetwork({
    ...six,
    leastDifficulty: 2n ** 64n - 1n,
    peers: ['a.example'],
    checkpoints: { 9: someHash },
    bootstrapKey: someHash,
  });
  await writeNetworkFile(path, network);
  const text = readFileSync(path, 'utf8');
  expect(text).toContain('"message": "\\u00e9!"');
  await expect(writeNetworkFile(path, parse())).rejects.toThrow('exists');
  await expect(writeNetworkFile(`${path}2`, NETWORKS.testnet)).rejects.toThrow('built in');
  const loose = text.replace('"name": "club"', '" Name": "club "').replace('CIP-006', 'cip-006');
  for (const saved of [
    text,
    `\ufeff${text.replaceAll('\n', ' \r\n')}`,
    Buffer.from(`\ufeff${text}`, 'utf16le'),
    loose,
  ]) {
    writeFileSync(path, saved);
    expect(await readNetworkFile(path)).toEqual({ ...network, file: path });
  }
  writeFileSync(path, text.padEnd(2 ** 20 + 1));
  await expect(readNetworkFile(path)).rejects.toThrow('over the limit');
});

test("the file's key checks a manifest, unless the variable names another", () => {
  const keyFor = (more = {}) =>
    toHex(
      parseBootstrapSettings(
        { COINCYNC_BOOTSTRAP_SIGNED_MANIFEST: 'm', ...more },
        String,
        parse({ bootstrap_key: someHash }),
      ).manifest!.publicKey,
    );
  expect([keyFor(), keyFor({ COINCYNC_BOOTSTRAP_SIGNING_PUBKEY: genesis })]).toEqual([someHash, genesis]);
});

test('the command writes a file once, and a flag outranks a variable', async () => {
  const out = join(tempDir(), 'club.json');
  const env = { COINCYNC_NETWORK_FILE: out };
  const create = ['network', 'create', '--name', 'club', '--prefix', 'Club', '--message', 'Today', '--out', out];
  expect(await runBinary([...create, '--activate', 'CIP-004'])).toMatchObject({ code: 2 });
  expect(existsSync(out)).toBe(false);
  const made = await runJson([...create, '--hash-rate', '500'], { env });
  expect(made).toMatchObject({ least_difficulty: '30000', active: ['CIP-005', 'CIP-006'] });
  expect(await runBinary(create)).toMatchObject({ code: 1, stderr: expect.stringContaining('already exists') });

  const hashOf = async (flags: string[], env: Record<string, string>) =>
    (await runJson([...flags, 'node', 'print-genesis-hash'], { env })).hash;
  expect(await hashOf(['--network-file', out], { COINCYNC_NETWORK: 'regtest' })).toBe(made.genesis_hash);
  expect(await hashOf(['--testnet'], env)).toBe(NETWORKS.testnet.checkpoints[0]);
  await expect(hashOf([], { ...env, COINCYNC_NETWORK: 'regtest' })).rejects.toThrow('are both set');
});
