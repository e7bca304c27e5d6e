import { expect, it } from 'vitest';
import { completeTxid, resolveTxid } from '../../src/wallet/records/txids.js';

const txid = (start: string) => start.padEnd(64, '0');
const state = {
  coins: [{ txid: txid('ab1') }, { txid: txid('ab1') }],
  outgoing: [{ txid: txid('ab2'), sent: { signedTxid: txid('c') } }],
  signedPayments: [{ txid: txid('d') }, { signingHash: txid('f') }],
  departed: { [txid('e')]: {} },
};

it.each(['ab1', 'ab2', 'c', 'd', 'e'])('finds a transaction by %s, however it was copied', (start) => {
  for (const typed of [start, ` ${start.toUpperCase()}… `, `${start}\u200b...`, txid(start)]) {
    expect(resolveTxid(state, typed)).toBe(txid(start));
  }
});

it('lists the candidates of an ambiguous start, ten at most', () => {
  expect(() => resolveTxid(state, 'ab')).toThrow(`give more digits.\n  ${txid('ab1')}\n  ${txid('ab2')}`);
  expect(() => resolveTxid(state, 'c', [txid('c1')])).toThrow('more than one transaction');
  const many = Array.from({ length: 12 }, (_, i) => txid(`a${i.toString(16)}`));
  expect(() => completeTxid('a', many)).toThrow(`${txid('a9')}\n  and 2 more`);
});

it('refuses an unknown start and what is no txid, and passes on a whole one', () => {
  expect(() => resolveTxid(state, 'f')).toThrow('names no transaction of this wallet');
  for (const typed of ['', 'xyz', `${txid('c')}0`])
    expect(() => resolveTxid(state, typed)).toThrow('not a transaction id');
  expect(resolveTxid(state, txid('f'))).toBe(txid('f'));
});
