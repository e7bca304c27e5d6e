import { expect, test } from 'vitest';
import { COIN } from '../../src/protocol/constants.js';
import { addContact, checkContactName, removeContact, resolveContact } from '../../src/wallet/recipients/contacts.js';
import { historyCsv, historyJson } from '../../src/wallet/records/history-export.js';
import { historyOf } from '../../src/wallet/records/history.js';
import { noteOn, setNote } from '../../src/wallet/records/notes.js';
import { planRetry, sendPlans } from '../../src/wallet/sending/payments.js';
import { rescanWallet } from '../../src/wallet/syncing/rescan.js';
import { mine, nodeAt, reorganise, walletOf } from './chain-fixtures.js';
import { miner, network, payee } from './fixtures.js';
import { refusing, to } from './retry-fixtures.js';

test.each([
  [payee.address, 'over 64 characters'],
  [payee.address.slice(0, 12), 'taken for an address'],
  [` ${payee.address.slice(0, 3)}\u200b${payee.address.slice(3, 12)}`, 'taken for an address'],
  ['CoinCync:shop', 'taken for an address'],
  ['\u200b\u3164', 'no letter or digit'],
  ['Bob\u202e', 'control character'],
  ['a\u001b[2J', 'control character'],
  ['--yes', 'taken for a flag'],
  ['P\u0430ul', 'mixes Latin'],
])('%j is no name', (name, cause) => {
  expect(() => checkContactName(name, network)).toThrow(cause);
});

test('names that look alike are one contact, whose address changes only when that is asked for', async () => {
  const { wallet, reopen } = await walletOf();
  const add = (name: string, address: string, options = {}) =>
    wallet.use((session) => addContact(session, { name, address }, options));
  await add(' Café  Straße ', payee.address);
  await add('Иван Smith', `coincync:${miner.address}`);
  for (const name of ['CAFÉ STRASSE', 'cafe\u0301\u00a0straße', 'Ca\u200bfé Stra\u00adße', 'Ｃafé Straße\ufe0f']) {
    expect(resolveContact(wallet, name)).toBe(payee.address);
    await expect(add(name, miner.address)).rejects.toThrow('Add --replace');
  }
  await expect(add('Till', `coincync:${miner.address}?amount=1`)).rejects.toThrow('asks for one payment');
  expect(() => resolveContact(wallet, 'Café')).toThrow('Did you mean "Café Straße"?');
  expect(resolveContact(wallet, miner.address)).toBe(miner.address);
  expect(await add('café straße', miner.address, { mayReplace: true })).toMatchObject({ replaced: payee.address });
  await wallet.use((session) => removeContact(session, 'ИВАН SMITH'));
  expect((await reopen()).state.tables.contacts.rows).toEqual([{ name: 'café straße', address: miner.address }]);
});

test('a note outlives a retry, a reorganisation and a rescan, and stays text in a spreadsheet', async () => {
  const { client } = await nodeAt(80);
  const [{ wallet, reopen }, { wallet: shop }] = [await walletOf(miner.mnemonic), await walletOf()];
  await wallet.use((session) => addContact(session, { name: '=Shop', address: shop.address }));
  await expect(wallet.pay(refusing(client), to(COIN, shop.address))).rejects.toThrow('refused');
  const first = wallet.outgoing.at(-1)!;
  const [{ txid }] = await wallet.use(async (session) => {
    await setNote(session, first.txid, '=1+1\n"x"');
    await expect(setNote(session, first.txid, 'x'.repeat(1001))).rejects.toThrow('at most 1,000');
    return sendPlans(session, client, await planRetry(session, client, { txid: first.txid, priority: 20 }, {}), {});
  });
  await mine(client, 1);
  await shop.sync(client);
  await shop.use((session) => setNote(session, txid, 'Order 7'));
  await reorganise(client, 80, 2, payee.address);
  for (const each of [wallet, shop]) await each.sync(client);
  await mine(client, 1);
  for (const each of [wallet, shop]) await each.use((session) => rescanWallet(session, client, {}));

  expect(historyOf(shop).map(historyJson)).toMatchObject([{ txid, height: 83, note: 'Order 7', contact: null }]);
  const reopened = await reopen();
  const paid = historyOf(reopened).filter((entry) => entry.txid === txid);
  expect(paid).toMatchObject([{ status: 'confirmed', contact: '=Shop', note: '=1+1\n"x"' }]);
  const [header, row] = historyCsv(paid).split('\n');
  expect(header).toMatch(/^date,txid,.*,lock_height,memo,contact,note$/);
  expect(row.endsWith(`,"'=Shop","'=1+1\\u000a""x"""`)).toBe(true);
  await reopened.use((session) => setNote(session, txid, ''));
  expect(noteOn(reopened.state, first.txid)).toBeUndefined();
});
