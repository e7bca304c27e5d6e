import { createPublicKey, verify } from 'node:crypto';
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { generateKeyFiles } from '../../src/p2p/bootstrap/keys.js';
import { createManifest, readVerifiedManifest, signManifest } from '../../src/p2p/bootstrap/manifest.js';
import { parseBootstrapSettings } from '../../src/p2p/bootstrap/settings.js';
import { runBinary, runJson, startNodeProcess } from '../support/binary.js';
import { seededRandom } from '../support/seeded-random.js';
import { tempDir } from '../support/temp.js';
import { startPeer, startPeerNode } from './support.js';

const random = seededRandom('bootstrap');
const paths = () =>
  ['key', 'pub', 'seeds.json'].map(
    (
      (directory) => (name) =>
        join(directory, name)
    )(tempDir()),
  );

async function signed(peer = '127.0.0.1:1') {
  const [secret, pub, path] = paths();
  const publicKey = await generateKeyFiles(secret, pub, random);
  await createManifest(path, [peer], false);
  await signManifest(path, secret, `${path}.sig`);
  return { secret, path, signaturePath: `${path}.sig`, publicKey };
}

test('from keygen to a node that dials the manifest', async () => {
  const [secret, pub, path] = paths();
  const peer = await startPeer();
  const { public_key } = await runJson(['bootstrap', 'keygen', '--secret-out', secret, '--public-out', pub]);
  expect([statSync(secret).size, statSync(secret).mode & 0o777]).toEqual([32, 0o600]);
  await runJson(['bootstrap', 'create', '--out', path, '--peer', peer.p2pAddress]);
  await runJson(['bootstrap', 'sign', '--manifest', path, '--secret-key', secret]);
  expect((await runBinary(['bootstrap', 'verify', '--manifest', path, '--public-key', pub])).stdout).toBe(
    'Signature OK\n',
  );

  const x = Buffer.from(public_key, 'hex').toString('base64url');
  const key = createPublicKey({ format: 'jwk', key: { kty: 'OKP', crv: 'Ed25519', x } });
  const message = Buffer.concat([Buffer.from('coincync/bootstrap-manifest/v1'), readFileSync(path)]);
  expect(verify(null, message, key, Buffer.from(readFileSync(`${path}.sig`, 'utf8').trim(), 'hex'))).toBe(true);

  const env = { COINCYNC_BOOTSTRAP_SIGNED_MANIFEST: path, COINCYNC_BOOTSTRAP_SIGNING_PUBKEY: public_key };
  expect((await runJson(['bootstrap', 'preflight'], { env })).peers).toEqual([peer.p2pAddress]);
  const node = await startNodeProcess(tempDir(), [], { env });
  await node.waitFor(/joined, outbound/);
  expect((await node.stop()).code).toBe(0);
});

test('no command replaces a secret key', async () => {
  const { secret, path } = await signed();
  const before = readFileSync(secret);
  await expect(generateKeyFiles(secret, paths()[1], random)).rejects.toThrow('already exists');
  await expect(createManifest(secret, ['127.0.0.1:1'], true)).rejects.toThrow('already exists');
  await expect(signManifest(path, secret, secret)).rejects.toThrow('already exists');
  expect(readFileSync(secret)).toEqual(before);
});

test.each([
  ['now has CRLF line ends', (text) => text.replaceAll('\n', '\r\n')],
  ['now has a byte-order mark', (text) => `\ufeff${text}`],
  ['now has UTF-16LE encoding', (text) => Buffer.from(text, 'utf16le')],
  ['reformatted', (text) => JSON.stringify(JSON.parse(text))],
  ['not JSON', (text) => text.slice(0, 9)],
  ['edited', (text) => text.replace(':1', ':2')],
])('a changed manifest is refused: %s', async (cause, change) => {
  const manifest = await signed();
  writeFileSync(manifest.path, change(readFileSync(manifest.path, 'utf8')));
  await expect(readVerifiedManifest(manifest)).rejects.toThrow(new RegExp(`exact bytes.*${cause}`));
});

test('a bad manifest stops a manifest-only node, and another warns', async () => {
  const manifest = { ...(await signed()), publicKey: new Uint8Array(32) };
  await expect(startPeerNode({ discovery: true, bootstrap: { manifest, manifestOnly: true } })).rejects.toThrow(
    'exact bytes',
  );
  const { log } = await startPeerNode({ discovery: true, bootstrap: { manifest } });
  expect(log.join('\n')).toContain('warn Loaded 0 signed manifest peers');
});

test('a manifest-only node resolves no seed', async () => {
  const resolver = vi.fn();
  const bootstrap = { manifest: await signed((await startPeer()).p2pAddress), manifestOnly: true };
  await (await startPeerNode({ discovery: true, bootstrap, dnsSeeds: ['seed.invalid'], resolver })).hasPeers(1);
  expect(resolver).not.toHaveBeenCalled();
});

test.each([
  ['MANIFEST_ONLY', 'ture', 'must be 1 or 0'],
  ['MANIFEST_ONLY', '1', 'needs COINCYNC_BOOTSTRAP_SIGNED_MANIFEST'],
  ['MANIFESTONLY', '1', 'is no setting'],
  ['SEED_ALLOWLIST', '', 'is empty'],
  ['SEED_ALLOWLIST', '127.0.0.1:1,127.0.0.256:1', 'Entry 2'],
  ['SIGNED_MANIFEST', 'seeds.json', '64 hex digits'],
])('%s=%s is an error', (name, value, message) => {
  expect(() => parseBootstrapSettings({ [`COINCYNC_BOOTSTRAP_${name}`]: value }, String)).toThrow(message);
});
