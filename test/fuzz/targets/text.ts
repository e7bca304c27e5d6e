// What people type. It has several spellings, so what is read must be written to a text that reads the same.
import assert from 'node:assert/strict';
import { base58 } from '@scure/base';
import { parse as parseLossless } from 'lossless-json';
import { signNotice, verifyNotice } from '../../../src/api/notice-signature.js';
import { spellWord, splitWords } from '../../../cli/wallet/shell/words.js';
import { decodeMessage, encodeMessage } from '../../../cli/wallet/served/codec.js';
import { parseNote } from '../../../cli/wallet/served/note.js';
import { CoinCyncError } from '../../../src/support/errors.js';
import { blake3 } from '../../../src/crypto/hash.js';
import { multiply } from '../../../src/crypto/point.js';
import { parsePoolUrl } from '../../../src/mining/pool-client/pool-url.js';
import { parseFee } from '../../../src/mining/pool/terms.js';
import { parseSource } from '../../../src/mining/stratum/ban-file.js';
import { restSettings } from '../../../src/node/rest/settings.js';
import { parseBanTarget } from '../../../src/p2p/bans.js';
import { parseBootstrapSettings } from '../../../src/p2p/bootstrap/settings.js';
import { parseSeeds } from '../../../src/p2p/discovery/dns-seeds.js';
import { hostKind, parsePeerAddress, subnetOf } from '../../../src/p2p/peer-address.js';
import { decodeAddress, encodeAddress } from '../../../src/protocol/address.js';
import { formatAmount, parseAmount } from '../../../src/protocol/amount.js';
import { signalBitsFor } from '../../../src/protocol/cips.js';
import { deriveAddress, deriveEpochKeys } from '../../../src/protocol/keys.js';
import { makeOutput, openOutput } from '../../../src/protocol/output.js';
import { concatBytes } from '../../../src/support/bytes.js';
import { formatEndpoint, parseEndpoint } from '../../../src/support/endpoint.js';
import { JsonLimitError, parseJson } from '../../../src/support/json.js';
import { parseProxy } from '../../../src/support/proxy.js';
import { normalisePassword } from '../../../src/wallet/file/password.js';
import { parseMnemonic } from '../../../src/wallet/keys/mnemonic.js';
import { parseNotifyUrl } from '../../../src/wallet/notices/receiver.js';
import { dayOf } from '../../../src/wallet/proofs/format.js';
import { parseTxid } from '../../../src/wallet/records/txids.js';
import { makeUri, parseUri } from '../../../src/wallet/recipients/uri.js';
import { parseDay } from '../../../src/wallet/records/day-range.js';
import { onionHost } from '../../support/onion.js';
import { miner, network, payee } from '../../wallet/fixtures.js';
import { surely, target } from '../engine.js';
import { mutateBytes, mutateText } from '../mutate.js';
import { PEER_ID } from '../samples.js';

const ENDPOINTS = [
  '127.0.0.1:28080',
  '[2001:db8::1]:80',
  '[::ffff:192.0.2.1]:9',
  'Node.example:1',
  `${onionHost(0)}:5`,
];
const SOURCES = ['192.0.2.1', '2001:db8::1', '[::ffff:192.0.2.1]', 'fe80::1%eth0', '2001:db8::/64', '::192.0.2.1'];

function typed<T>(
  name: string,
  samples: string[],
  parse: (text: string) => T,
  format?: (value: T) => string,
  cases = 200,
) {
  return target(name, cases, () => ({
    mutant: (dice) => mutateText(dice, dice.pick(samples)),
    run(text) {
      const value = parse(text);
      if (format)
        assert.deepEqual(
          surely(() => parse(format(value))),
          value,
        );
    },
  }));
}

function peerAddress(text: string) {
  const { host, port } = parsePeerAddress(text);
  return surely(() => ({ host, port, kind: hostKind(host), subnet: subnetOf(host) }));
}

const NOTICE = '{"id":"5f2b","type":"transfer","time":5}';
const secret = 'a-secret-for-the-fuzzer';
const asNotice = (body: string, signature = signNotice(secret, 5, body)) =>
  verifyNotice({ body, signature, secret, toleranceSeconds: Infinity });

const keys = deriveEpochKeys(new Uint8Array(64), network, 0);

function memoAsReceived(memo: string) {
  const [address, place] = [
    deriveAddress(keys, 0),
    { version: 1, kind: 'transfer', context: keys.spendKey, index: 0 } as const,
  ];
  const { output } = makeOutput({ address, amount: 1n, memo }, place, new Uint8Array(16));
  const received = openOutput(output, place, multiply(keys.viewSecret, output.txPublicKey), address)!.memo;
  assert.equal(received, memo);
  return received;
}

const attempt = (work: () => unknown) => {
  try {
    return { value: work() };
  } catch (error) {
    return { error };
  }
};
const exactly = (digits: string) =>
  /^-?\d+$/.test(digits) && !Number.isSafeInteger(Number(digits)) ? BigInt(digits) : Number(digits);

export const textTargets = [
  typed(
    'addresses',
    [miner.address],
    (text) => decodeAddress(text, network),
    (value) => encodeAddress(value, network),
  ),
  target('addresses, with the checksum mended', 500, () => ({
    mutant(dice) {
      const body = mutateBytes(dice, base58.decode(payee.address.slice(network.addressPrefix.length)).subarray(0, -4));
      return network.addressPrefix + base58.encode(concatBytes([body, blake3(body).subarray(0, 4)]));
    },
    run: (text) => assert.equal(encodeAddress(decodeAddress(text, network), network), text),
  })),
  typed('amounts', ['1.5', '.000000000001', '18446744.073709551615 CYNC'], parseAmount, formatAmount),
  typed(
    'payment URIs',
    [`coincync:${miner.address}?amount=1.5&memo=caf%C3%A9%20and%20rent&label=a+b`],
    (text) => ({ ...parseUri(text, network), ignored: [] }),
    (uri) => makeUri(uri, network),
    400,
  ),
  typed(
    'mnemonics',
    [
      miner.mnemonic,
      miner.mnemonic
        .split(' ')
        .map((word, i) => `${i + 1}. ${word}`)
        .join('\n'),
    ],
    parseMnemonic,
    String,
    100,
  ),
  typed('passwords', ['correct horse', 'ｐａｓｓ\u00a8', ' '], normalisePassword),
  typed('memos', ['rent', '😀'.repeat(63)], memoAsReceived, undefined, 300),
  typed('dates', ['2026-10-31', '2024/2/29', '9999.12.31'], parseDay, dayOf),
  typed('shell lines', [`send --memo "Bob's \\"rent\\"" a\\ b 'c'`], splitWords, (words) =>
    words.map((word) => spellWord(word, '"')).join(' '),
  ),
  typed('txids', ['ab'.repeat(32)], parseTxid, String, 200),
  typed('proposals', ['CIP-002', 'ring-size-16'], (text) => signalBitsFor([text]), undefined, 200),
  typed('pool fees', ['1.5', '99.99 %'], parseFee, (points) => (points / 100).toFixed(2)),
  typed('endpoints', ENDPOINTS, parseEndpoint, formatEndpoint),
  typed(
    'peer addresses',
    [...ENDPOINTS, `/ip6/::1/tcp/1/p2p/${PEER_ID}`, `/onion3/${onionHost(0).slice(0, 56)}:5`],
    peerAddress,
    formatEndpoint,
    400,
  ),
  typed('DNS seeds', ['seed.example', 'seed.example:5'], (text) => parseSeeds([text], network, false)),
  typed('proxies', ['socks5://127.0.0.1:9050', 'socks5h://[::1]:1/'], parseProxy, formatEndpoint),
  typed(
    'pool URLs',
    ['stratum+ssl://pool.example:3333', '[::1]:3333'],
    parsePoolUrl,
    (pool) => `stratum+${pool.isTls ? 'ssl' : 'tcp'}://${formatEndpoint(pool)}`,
  ),
  typed('banned miners', SOURCES, parseSource, String),
  typed('banned peers', [...SOURCES, PEER_ID], parseBanTarget, String),
  typed('trusted proxies', SOURCES, (text) => restSettings({ trustedProxies: [text] }, undefined)),
  typed(
    'CORS origins',
    ['https://example.org:8443'],
    (text) => restSettings({ corsOrigins: [text] }, undefined).origins.at(-1)!,
    String,
  ),
  typed(
    'seed allowlists',
    [ENDPOINTS.join()],
    (text) => parseBootstrapSettings({ COINCYNC_BOOTSTRAP_SEED_ALLOWLIST: text }, String).allowlist!,
    (list) => list.map(formatEndpoint).join(),
  ),

  target('JSON, against two other parsers', 800, () => ({
    mutant: (dice) =>
      mutateText(
        dice,
        '{"a":[18446744073709551616,-9007199254740993,1000000000000000,1.5e20,-0],"b":"\\\\\\"[1","c":true}',
      ),
    run(text) {
      const [ours, builtIn] = [attempt(() => parseJson(text)), attempt(() => JSON.parse(text))];
      if (ours.error instanceof JsonLimitError) return false;
      assert.equal('error' in ours, 'error' in builtIn);
      if ('error' in ours) return false;
      // It differs from the built-in parser on a repeated key and on this one.
      const lossless = text.includes('__proto__') ? {} : attempt(() => parseLossless(text, null, exactly));
      return 'value' in lossless ? assert.deepEqual(ours.value, lossless.value) : true;
    },
  })),
  typed(
    'URLs for notices',
    ['http://127.0.0.1:8080/notices?a=b', 'https://[::1]/'],
    (text) => parseNotifyUrl(text, undefined).href,
    String,
  ),
  typed('signatures of notices', [signNotice(secret, 5, NOTICE)], (text) => asNotice(NOTICE, text)),
  typed(
    "a wallet server's notes",
    [JSON.stringify({ version: 1, port: 4000, pid: 1, secret: 'ab'.repeat(32) })],
    (text) => {
      const note = parseNote(text);
      if (note === undefined) throw new CoinCyncError('It is no note.');
      return note;
    },
  ),
  typed(
    "a wallet command's messages",
    [encodeMessage({ a: [5n, undefined, 'text'], b: Uint8Array.of(1), c: 0.5 }).toString()],
    (text) => decodeMessage(Buffer.from(text)),
  ),
  typed('notices', [NOTICE], (text) => asNotice(text)),
];
