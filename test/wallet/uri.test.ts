import { expect, test } from 'vitest';
import { decodeAddress } from '../../src/protocol/address.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { makeUri, parseUri } from '../../src/wallet/recipients/uri.js';
import { network, payee } from './fixtures.js';

const { address } = payee;
const base = `coincync:${address}`;

test.each(['Miete ✓ 😀', 'a&b=c?d#e 100% +1 (x).', 'a\u001b[2J\n'])('a request with the memo %j reads back', (memo) => {
  const uri = makeUri({ address, amount: 1_500_000_000_001n, memo }, network);
  expect(uri).toMatch(/^coincync:\w+\?amount=1\.500000000001&memo=[\w%]+$/);
  expect(parseUri(uri, network)).toEqual({ address, amount: 1_500_000_000_001n, memo, ignored: [] });
});

test('case and stray spaces are forgiven, and an unknown optional parameter is reported', () => {
  const parsed = parseUri(` CoinCync://${address}/?Amount=.5&shop=x\r\n`, network);
  expect(parsed).toEqual({ address, amount: 500_000_000_000n, ignored: ['shop'] });
});

test.each([
  [address, 'does not begin with'],
  ['coincync:?amount=1', 'no address'],
  [base.slice(0, -1), 'checksum fails'],
  [`${base}?amount=1&%41mount=2`, '"amount" twice'],
  [`${base}?req-expiry=1`, 'requires "req-expiry"'],
  [`${base}?amount=1,500`, 'a comma'],
  [`${base}?amount=0`, 'it is zero'],
  [`${base}?amount=`, 'is not an amount'],
  [`${base}?memo=%ff`, 'not percent-encoded UTF-8'],
  [`${base}?memo=a&b`, 'name=value'],
  [`${base}?memo=a#b`, 'holds a #'],
  [`${base}?memo=${'x'.repeat(257)}`, 'this one has 257'],
  [`${base}?x=${'x'.repeat(2048)}`, 'over the limit'],
])('a faulty URI is refused with its cause (%#)', (uri, cause) => {
  expect(() => parseUri(uri, network)).toThrow(cause);
});

test('nothing is made or read for another network or a negative amount', () => {
  expect(() => parseUri(base, NETWORKS.mainnet)).toThrow('it is a regtest address');
  expect(() => makeUri({ address }, NETWORKS.mainnet)).toThrow('it is a regtest address');
  expect(() => makeUri({ address, amount: -1n }, network)).toThrow('it is negative');
});

test('a pasted address loses its invisible marks, and a URI in its place is named as one', () => {
  expect(makeUri({ address: `\u200e${address.slice(0, 40)}\u200b${address.slice(40)}` }, network)).toBe(base);
  expect(() => decodeAddress(base, network)).toThrow('it is a payment URI');
});
