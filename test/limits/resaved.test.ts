// Every file that a person may open in an editor, saved in every way that editors do.
import { readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { obtainMnemonic } from '../../cli/wallet/secrets.js';
import { obtainToken } from '../../cli/wallet/token.js';
import { NodeClient } from '../../src/api/node-client.js';
import { generateKeyFiles, readPublicKey, readSecretKey, readSignature } from '../../src/p2p/bootstrap/keys.js';
import { createManifest, readVerifiedManifest, signManifest } from '../../src/p2p/bootstrap/manifest.js';
import { readBlockFile } from '../../src/protocol/block-file.js';
import { toHex } from '../../src/support/bytes.js';
import { readSignedFile, readUnsignedFile, writeSignedFile, writeUnsignedFile } from '../../src/wallet/cold/files.js';
import { readPasswordFile } from '../../src/wallet/file/password.js';
import { newState } from '../../src/wallet/state/state.js';
import { Keyring } from '../../src/wallet/keys/keyring.js';
import { encodeViewKey, readViewKeyFile } from '../../src/wallet/keys/view-key.js';
import { viewKeyOf } from '../../src/wallet/addresses/epoch-view-key.js';
import { encodeProof, readProof } from '../../src/wallet/proofs/proof-file.js';
import { signMessage } from '../../src/wallet/proofs/prove-ownership.js';
import { readBatchFile } from '../../src/wallet/recipients/batch-file.js';
import { seededRandom } from '../support/seeded-random.js';
import { vectorLines } from '../support/vectors.js';
import { freshPath, miner, network, payee } from '../wallet/fixtures.js';

const utf16 = (text: string) => Buffer.from(text, 'utf16le');
const crlf = (text: string) => text.replaceAll('\n', '\r\n');
const SAVINGS: Record<string, (text: string) => string | Buffer> = {
  'a byte-order mark': (text) => `\ufeff${text}`,
  'two byte-order marks': (text) => `\ufeff\ufeff${text}`,
  CRLF: crlf,
  CR: (text) => text.replaceAll('\n', '\r'),
  'CRLF converted twice': (text) => crlf(crlf(text)),
  'UTF-16 from Notepad': (text) => utf16(`\ufeff${crlf(text)}`),
  'UTF-16BE': (text) => utf16(`\ufeff${text}`).swap16(),
  'UTF-16 with no mark': utf16,
  'no final line end': (text) => text.trimEnd(),
  'blank lines around it': (text) => `\n${text}\n\n`,
  'spaces after each line': (text) => text.replaceAll('\n', ' \t\n'),
};
const utf32 = (text: string) => Buffer.from(Uint32Array.from(`\ufeff${text}`, (each) => each.codePointAt(0)!).buffer);

function saved(content: string | Uint8Array) {
  const path = freshPath();
  writeFileSync(path, content);
  return path;
}

async function writtenBy(write: (path: string) => Promise<unknown>) {
  const path = freshPath();
  await write(path);
  return readFileSync(path, 'utf8');
}

async function blocksIn(path: string) {
  const blocks = [];
  for await (const { line, bytes } of readBlockFile(path)) blocks.push({ line, hex: toHex(bytes) });
  return blocks;
}

const random = seededRandom('resaved');
const state = newState(miner.mnemonic, 1);
const wallet = { state, keyring: new Keyring(state.keys, network), network };
const [id, key] = ['ab'.repeat(8), 'cd'.repeat(32)];
const coin = { public_key: key, shared_secret: key, amount: 2n, kind: 'transfer' as const, subaddress: 0, ring: [] };
const unsigned = {
  id,
  epoch: 0,
  transactions: [{ recipients: [{ address: payee.address, amount: 1n, memo: 'café' }], fee: 1n, inputs: [coin] }],
};
const signed = { id, change_epoch: 0, transactions: [{ openings: [], bytes: key }] };
const secretPath = freshPath();
const publicKey = await generateKeyFiles(secretPath, freshPath(), random);
const manifest = await writtenBy((path) => createManifest(path, ['127.0.0.1:28080'], false));

const FILES: [string, string, (path: string) => Promise<unknown>][] = [
  [
    'a block file',
    `${vectorLines('regtest.blocks').slice(0, 3).join('\n')}\n`,
    async (path) => (await blocksIn(path)).map(({ hex }) => hex),
  ],
  ['a batch file', `address,amount,memo\n${payee.address},1.5,"café, twice"\n`, (path) => readBatchFile(path, network)],
  ['a password', 'correct hörse\n', readPasswordFile],
  ['a mnemonic', `${miner.mnemonic}\n`, obtainMnemonic],
  ['a token', `${key}\n`, async (file) => (await obtainToken({ file, dataDir: '', network }, false)).token],
  ['a view key', encodeViewKey(viewKeyOf(wallet), network), (path) => readViewKeyFile(path, network)],
  ['a public key', `${key}\n`, async (path) => toHex(await readPublicKey(path))],
  ['a signature', `${key}${key}\n`, async (path) => toHex(await readSignature(path))],
  ['a manifest that is yet to be signed', manifest, (path) => signManifest(path, secretPath, freshPath())],
  ['a proof', encodeProof(signMessage(wallet, 'café\n', { random }).proof), readProof],
  [
    'an unsigned payment',
    await writtenBy((path) => writeUnsignedFile(path, unsigned, network)),
    (path) => readUnsignedFile(path, network),
  ],
  [
    'a signed payment',
    await writtenBy((path) => writeSignedFile(path, signed, network)),
    (path) => readSignedFile(path, network),
  ],
];

describe.for(FILES)('%s', ([, text, read]) => {
  test('reads the same however it was saved', async () => {
    const clean = await read(saved(text));
    for (const [way, save] of Object.entries(SAVINGS))
      expect(await read(saved(save(text))).catch(String), way).toEqual(clean);
  });

  test('in UTF-32 or a code page, is refused with that cause', async () => {
    await expect(read(saved(utf32(text)))).rejects.toThrow('UTF-32');
    await expect(read(saved(Buffer.from(`\u00a0${text}`, 'latin1')))).rejects.toThrow('UTF-8');
  });
});

test('a signed manifest that was saved again is refused, with what changed', async () => {
  const signaturePath = freshPath();
  await signManifest(saved(manifest), secretPath, signaturePath);
  for (const [way, save] of Object.entries(SAVINGS)) {
    const reading = readVerifiedManifest({ path: saved(save(manifest)), signaturePath, publicKey });
    await expect(reading, way).rejects.toThrow(/and now has|spaces or line ends have changed|reformatted/);
  }
});

test('a secret key that was saved as text is refused, with that cause', async () => {
  const text = readFileSync(secretPath, 'latin1');
  for (const content of [text, utf16(text), Buffer.from(`${text}\n`, 'latin1')]) {
    await expect(readSecretKey(saved(content))).rejects.toThrow('an editor may have changed it');
  }
});

test('a key that was pasted with an invisible mark is refused, with that cause', () => {
  expect(() => new NodeClient({ network, apiKey: 'key\u200b' })).toThrow('not ASCII');
});

test('a CRLF that falls between two reads of a block file ends one line', async () => {
  const blocks = await blocksIn(saved(` ${'ab'.repeat(2 ** 17 - 1)}\r\ncd\r\n`));
  expect(blocks.map(({ line }) => line)).toEqual([1, 2]);
});
