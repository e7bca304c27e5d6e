import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ed25519 } from '@noble/curves/ed25519.js';
import Fastify from 'fastify';
import { expect, test } from 'vitest';
import { NodeClient } from '../../src/api/node-client.js';
import { registerExplorer } from '../../src/explorer/routes.js';
import { parsePoolUrl } from '../../src/mining/pool-client/pool-url.js';
import { restSettings } from '../../src/node/rest/settings.js';
import { readVerifiedManifest } from '../../src/p2p/bootstrap/manifest.js';
import { parseBootstrapSettings } from '../../src/p2p/bootstrap/settings.js';
import { AddressBook } from '../../src/p2p/discovery/address-book.js';
import { openAddressBook } from '../../src/p2p/discovery/book-file.js';
import { parseSeeds } from '../../src/p2p/discovery/dns-seeds.js';
import { Exchange } from '../../src/p2p/discovery/exchange.js';
import { parsePeerAddress } from '../../src/p2p/peer-address.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { systemClock } from '../../src/support/clock.js';
import { silentLogger } from '../../src/support/logger.js';
import { onionFault } from '../../src/support/onion.js';
import { eventually } from '../support/eventually.js';
import { onionHost } from '../support/onion.js';
import { seededRandom } from '../support/seeded-random.js';
import { startSocksServer } from '../support/socks-server.js';
import { tempDir } from '../support/temp.js';
import { afterTest, startPeerNode } from './support.js';

/** The Tor Project's own, so that the check is held to a name that Tor made. It is never dialled. */
const SOUND = '2gzyxa5ihm7nsggfxnu52rck2vv4rvmdlkiu3zzui5du4xyclen53wid.onion';
const MISTYPED = SOUND.replace('2gzy', '2gyz');
const [network, random, clock] = [NETWORKS.regtest, seededRandom('onion'), systemClock];

test('of 1,960 names with one wrong letter, all are caught but one whose 16-bit checksum is the same', () => {
  const typos = [...SOUND.slice(0, 56)].flatMap((right, i) =>
    [...'abcdefghijklmnopqrstuvwxyz0123456789'.replace(right, '')].map(
      (wrong) => SOUND.slice(0, i) + wrong + SOUND.slice(i + 1),
    ),
  );
  expect([SOUND, ...typos].filter((host) => !onionFault(host))).toEqual([SOUND, SOUND.replace('2g', '23')]);
});

test.each<[string, (host: string) => unknown]>([
  ['a peer', (host) => parsePeerAddress(` ${host.toUpperCase()}:1 `)],
  ['a multiaddr', (host) => parsePeerAddress(`/onion3/${host.replace('.onion', '')}:1`)],
  ['a multiaddr by name', (host) => parsePeerAddress(`/dns/${host}/tcp/1`)],
  ['a seed', (host) => parseSeeds([host], network, true)],
  ['an allowlist', (host) => parseBootstrapSettings({ COINCYNC_BOOTSTRAP_SEED_ALLOWLIST: `${host}:1` }, String)],
  ['a pool', (host) => parsePoolUrl(`stratum+tcp://${host}:1`)],
  ['a mirror', (host) => registerExplorer(Fastify(), { mirrors: [`http://${host}`] })],
  ['a web origin', (host) => restSettings({ corsOrigins: [`http://${host}`] })],
  ['a node', (host) => new NodeClient({ network, url: `http://rpc.${host}.:1/path` })],
])('the onion name of %s is checked', (_, parse) => {
  expect(() => parse(SOUND)).not.toThrow();
  expect(() => parse(MISTYPED)).toThrow('its checksum is wrong');
  expect(() => parse(onionHost(1, 4))).toThrow('its version is not 3');
  expect(() => parse('abcdefghijklmnop.onion')).toThrow('it needs 56 letters');
});

test("the explorer's faucet is no onion service, whose name would be looked up", () => {
  expect(() => registerExplorer(Fastify(), { faucetUrl: `http://${SOUND}` })).toThrow('not an onion one');
});

test('a node does not start with a mistyped address of its own', async () => {
  const proxy = await startSocksServer({});
  afterTest(proxy.stop);
  await expect(startPeerNode({ proxy: proxy.endpoint, onionAddress: MISTYPED })).rejects.toThrow(
    'not an onion address',
  );
});

test("a mistyped name is not learned from a peer's greeting or its list", async () => {
  const book = new AddressBook(random(32), clock);
  const exchange = new Exchange({ book, clock, random } as never);
  for (const host of [MISTYPED, SOUND]) exchange.welcome({ hello: { onion: `${host}:1` } } as never);
  const request = () => Promise.resolve([`${MISTYPED}:2`, `${onionHost(1)}:2`]);
  const teller = { dialled: { address: { host: onionHost(2), port: 3 } }, hello: {}, isConnected: true, request };
  exchange.welcome(teller as never);
  teller.isConnected = false;
  await eventually(() =>
    expect(book.all.map(({ key }) => key).sort()).toEqual(
      [`${SOUND}:1`, `${onionHost(1)}:2`, `${onionHost(2)}:3`].sort(),
    ),
  );
});

test('an address book with a mistyped name opens with the rest', async () => {
  const directory = tempDir();
  const entry = (host: string) => ({
    address: `${host}:1`,
    source: 'a',
    tried: true,
    seen: (clock() / 1000) | 0,
    failures: 0,
  });
  const content = JSON.stringify({ version: 1, secret: '0'.repeat(64), addresses: [MISTYPED, SOUND].map(entry) });
  writeFileSync(join(directory, 'peers.json'), content);
  const { book, close } = await openAddressBook({ directory, clock, random, logger: silentLogger });
  await close();
  expect(book.all.map(({ key }) => key)).toEqual([`${SOUND}:1`]);
  expect(readFileSync(join(directory, 'peers.json'), 'utf8')).toBe(content);
});

test('a signed manifest with a mistyped name fails a check, and gives a node its other peers', async () => {
  const [path, secret] = [join(tempDir(), 'seeds.json'), random(32)];
  const content = JSON.stringify({ peers: [`${SOUND}:1`, `${MISTYPED}:1`] });
  writeFileSync(path, content);
  writeFileSync(`${path}.sig`, ed25519.sign(Buffer.from(`coincync/bootstrap-manifest/v1${content}`), secret));
  const manifest = { path, signaturePath: `${path}.sig`, publicKey: ed25519.getPublicKey(secret) };
  const cause = 'number 2: its checksum is wrong';
  await expect(readVerifiedManifest(manifest)).rejects.toThrow(cause);
  const warnings: string[] = [];
  expect(await readVerifiedManifest(manifest, (line) => warnings.push(line))).toEqual([{ host: SOUND, port: 1 }]);
  expect(warnings).toEqual([expect.stringContaining(cause)]);
});
