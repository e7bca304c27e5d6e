import { utf8 } from '../../src/support/bytes.js';
import { identityKeyOf } from '../../src/wallet/shared/exchange/identity.js';
import { type Draft, sealMessage } from '../../src/wallet/shared/exchange/message.js';
import { network } from '../wallet/fixtures.js';

export const filled = (byte: number) => new Uint8Array(32).fill(byte);
export const [ann, bob, cy, stranger] = [1, 2, 3, 4].map(filled);
export const circle = { network, walletId: filled(9), writers: [ann, bob, cy].map(identityKeyOf) };
export const topicOf = (number: number) => number.toString(16).padStart(32, '0');

/** From Ann to all, unless changed. */
export const sealed = (changes: Partial<Draft> = {}) =>
  sealMessage({
    ...circle,
    kind: 'proposal',
    topic: topicOf(1),
    identitySecret: ann,
    readers: circle.writers,
    body: utf8('pay the rent'),
    ...changes,
  });
