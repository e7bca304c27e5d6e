import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { bytes, list, u32 } from '../../src/p2p/codec.js';
import { encodeFrame, FrameReader } from '../../src/p2p/frames.js';
import { fitAnswer, MAX_ANSWER_BYTES } from '../../src/p2p/messages.js';
import { hostKind, parsePeerAddress, subnetOf } from '../../src/p2p/peer-address.js';
import { MAX_INBOUND, MAX_OUTBOUND, placeFor, replacesTwin } from '../../src/p2p/slots.js';
import { decodeAll, encodeAll } from '../../src/protocol/borsh.js';
import { concatBytes } from '../../src/support/bytes.js';
import { onionHost } from '../support/onion.js';

const ONION = onionHost(0).slice(0, 56);
const ID = '12D3KooWAdnq5udiPKCGcQwe9hB8TaA99eT5vc7H1PfDKVKofhHN';

describe('frames', () => {
  it('come out the same however the stream is cut', () => {
    const payloads = fc.array(fc.uint8Array({ maxLength: 40 }), { maxLength: 8 });
    const raw = { maxBytes: 40, read: undefined!, write: (writer, value) => writer.raw(value) };
    const property = fc.property(payloads, fc.integer({ min: 1, max: 60 }), (sent, step) => {
      const stream = concatBytes(sent.map((payload, i) => encodeFrame(i, 7, raw, payload)));
      const got: unknown[] = [];
      const reader = new FrameReader(
        ({ code }) =>
          (payload) =>
            got.push([code, payload]),
      );
      for (let at = 0; at < stream.length; at += step) reader.push(stream.subarray(at, at + step));
      expect(got).toEqual(sent.map((payload, i) => [i, payload]));
    });
    fc.assert(property, { seed: 1 });
  });

  it('hold no list or field past its limit', () => {
    const three = encodeAll([1, 2, 3], list(u32, 3).write);
    expect(() => decodeAll(three, list(u32, 2).read)).toThrow('a list is too long');
    expect(() => decodeAll(encodeAll(three, bytes(16).write), bytes(15).read)).toThrow('a field is too long');
    expect(fitAnswer([MAX_ANSWER_BYTES - 1, 1, 1].map((size) => new Uint8Array(size)))).toHaveLength(2);
  });
});

describe("a peer's address", () => {
  it.each([
    [' Node.Example.org:28080 ', { host: 'node.example.org', port: 28080 }],
    ['[::FFFF:10.0.0.1]:1', { host: '10.0.0.1', port: 1 }],
    ['/ip6/2001:db8:0::1/tcp/5', { host: '2001:db8::1', port: 5 }],
    [`/ip4/192.0.2.1/tcp/5/p2p/${ID}`, { host: '192.0.2.1', port: 5, id: ID }],
    [`/onion3/${ONION}:5`, { host: `${ONION}.onion`, port: 5 }],
  ])('is read from %s', (typed, address) => expect(parsePeerAddress(typed)).toEqual(address));

  it.each([
    'example.org',
    'example.org:0',
    `www.${ONION}.onion:5`,
    '/ip4/192.0.2.1/udp/5',
    '/ip4/192.0.2.1/tcp/5/p2p/x',
  ])('is refused as %s', (typed) => expect(() => parsePeerAddress(typed)).toThrow("is not a peer's address"));

  it('has a kind and a subnet', () => {
    const hosts = ['192.0.2.1', '192.168.0.1', '::1', '169.254.1.1', `${ONION}.onion`, 'example.org'];
    expect(hosts.map(hostKind)).toEqual(['public', 'private', 'loopback', 'unusable', 'onion', 'name']);
    expect(['192.0.2.1', '2001:db8::1', '2001::1'].map(subnetOf)).toEqual(['192.0', '2001:db8', '2001:0']);
  });
});

describe('places', () => {
  const inbound = (ip: string) => ({ id: ip, isOutbound: false, ip, dialled: undefined });
  const outbound = (isManual = false) => ({ id: 'x', isOutbound: true, ip: undefined, dialled: { isManual } });
  const crowd = Array.from({ length: MAX_INBOUND }, (_, i) => inbound(`192.0.2.${i}`));

  it('number 125, and inbound peers never take the 25 outbound ones', () => {
    expect([MAX_INBOUND, MAX_OUTBOUND]).toEqual([100, 25]);
    expect(placeFor(inbound('192.0.2.200'), crowd)).toEqual({ is: 'full' });
    expect(placeFor(outbound(), [...crowd, ...Array(24).fill(outbound())])).toEqual({ is: 'free' });
    expect(placeFor(outbound(), Array(25).fill(outbound()))).toEqual({ is: 'full' });
  });

  it('are taken from the most crowded subnet, and for a peer that the operator added', () => {
    expect(placeFor(inbound('198.51.100.1'), crowd)).toEqual({ is: 'in-place-of', peer: crowd.at(-1) });
    const found = outbound();
    expect(placeFor(outbound(true), [found, ...Array(24).fill(outbound(true))])).toEqual({
      is: 'in-place-of',
      peer: found,
    });
  });

  it('go to the same one of two links at both ends', () => {
    const link = (id: string, isOutbound: boolean) => ({ id, isOutbound, ip: undefined, dialled: undefined });
    const dialledByA = [
      replacesTwin(link('b', true), link('b', false), 'a'),
      replacesTwin(link('a', false), link('a', true), 'b'),
    ];
    const dialledByB = [
      replacesTwin(link('b', false), link('b', true), 'a'),
      replacesTwin(link('a', true), link('a', false), 'b'),
    ];
    expect([dialledByA, dialledByB]).toEqual([
      [true, true],
      [false, false],
    ]);
  });
});
