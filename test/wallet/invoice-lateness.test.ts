// The rules of time and identity, on a state that is set by hand.
import { expect, test } from 'vitest';
import { adoptInvoices } from '../../src/wallet/invoices/adopt.js';
import { createInvoice } from '../../src/wallet/invoices/create.js';
import { updateInvoices } from '../../src/wallet/invoices/update.js';
import { invoiceSummaryOf } from '../../src/wallet/invoices/view.js';
import type { WalletSession } from '../../src/wallet/session.js';
import { noteRewind } from '../../src/wallet/state/invoices.js';
import { type Coin, newState } from '../../src/wallet/state/state.js';
import { seededRandom } from '../support/seeded-random.js';
import { payee } from './fixtures.js';

const START = 1_800_000_000;

/** An invoice for 10 that expires 100 seconds after the start. Times below count from the start. */
async function shop({ confirmations = 1, doubts = [] as { code: string; message: string }[] } = {}) {
  const state = Object.assign(newState(payee.mnemonic, 1), { height: 50, mayRepeatAddresses: doubts.length > 0 });
  let now = START;
  const parts = { state, clock: () => now * 1000, random: seededRandom('ids'), save: () => Promise.resolve() };
  const session = parts as unknown as WalletSession;
  const lookout = { doubts, look: () => Promise.reject(new Error('not needed')) };
  const { invoice } = await createInvoice(session, { amount: 10n, confirmations, expiresIn: 100 }, lookout);
  return {
    session,
    invoice,
    block(time: number, ...payments: ReturnType<typeof payment>[]) {
      state.height++;
      for (const each of payments)
        state.tables.coins.add({ ...each, height: state.height, time: START + time } as Coin);
    },
    look(time: number, pending: ReturnType<typeof payment>[] = [], isSynced = true) {
      now = START + time;
      updateInvoices(session, { isSynced, pending, isMempoolWhole: true });
      return invoiceSummaryOf(state, invoice);
    },
  };
}

const payment = (changes = {}) => ({
  publicKey: 'aa',
  txid: '01',
  outputIndex: 0,
  amount: 10n,
  memo: '',
  epoch: 0,
  subaddress: 1,
  ...changes,
});
const late = { status: 'expired', received: 10n, late: 10n, due: 10n };

test('a payment seen in time may be mined late, also under another txid', async () => {
  const { block, look } = await shop();
  look(100, [payment()]);
  expect(look(500, [payment()]).status).toBe('confirming');
  block(600, payment({ txid: '02' }));
  expect(look(600)).toMatchObject({ status: 'paid', late: 0n, payments: [{ txid: '02', first_seen: START + 100 }] });
});

test("a wallet that was not looking goes by the block's time", async () => {
  const [early, tardy, cutOff] = [await shop(), await shop(), await shop()];
  early.block(100, payment());
  tardy.block(101, payment());
  expect([early.look(1e6), tardy.look(1e6)]).toMatchObject([{ status: 'paid' }, late]);
  expect(cutOff.look(200, [], false).status).toBe('expired');
  cutOff.block(90, payment());
  expect(cutOff.look(300).status).toBe('paid');
});

test('a backdated block does not save a payment that the wallet saw to be missing', async () => {
  const { block, look } = await shop();
  expect([look(100).status, look(101).status]).toEqual(['open', 'expired']);
  block(50, payment());
  expect(look(110)).toMatchObject(late);
});

test('a part payment expires, and its late rest does not make it paid', async () => {
  const { block, look } = await shop();
  block(10, payment({ amount: 4n }));
  expect(look(10)).toMatchObject({ status: 'underpaid', received: 4n, due: 6n });
  block(200, payment({ publicKey: 'bb', amount: 6n }));
  expect(look(200)).toMatchObject({ status: 'expired', received: 10n, late: 6n });
});

test('a lock that outlasts the invoice makes its payment late', async () => {
  const { block, look } = await shop();
  block(10, payment({ lockHeight: 53n }));
  expect(look(10)).toMatchObject({ status: 'open', time_locked: 10n });
  block(200);
  expect(look(200)).toMatchObject({ ...late, time_locked: 0n });
});

test("one output key counts once, and a rival with that key does not inherit the first one's time", async () => {
  const { block, look } = await shop({ confirmations: 0 });
  const small = payment({ amount: 5n });
  expect(look(10, [small, { ...small, txid: '02' }])).toMatchObject({ status: 'underpaid', received: 5n });
  block(200, payment({ txid: '03' }));
  expect(look(200, [small])).toMatchObject({ ...late, dropped: 5n });
});

test('a dropped payment keeps its time for an hour, and few are remembered', async () => {
  const { look } = await shop({ confirmations: 0 });
  look(10, [payment()]);
  expect([look(200).status, look(3800, [payment()]).status]).toEqual(['expired', 'paid']);
  look(4000);
  expect(look(7601, [payment()])).toMatchObject(late);
  for (let i = 0; i < 30; i++) look(8000, [payment({ publicKey: `${i}` })]);
  expect(look(8000).payment_count).toBe(20);
});

test('an unfinished rescan changes nothing, and a shorter chain takes confirmations back', async () => {
  const { session, block, look } = await shop({ confirmations: 2 });
  const { state } = session;
  block(10, payment());
  block(20);
  const paid = look(20);
  noteRewind(state.invoiceWatch, 51);
  Object.assign(state, { height: 51, heightBeforeRescan: 52 });
  expect([paid.status, look(30)]).toEqual(['paid', paid]);
  state.heightBeforeRescan = 0;
  expect(look(30).status).toBe('confirming');
});

test('a wallet that was behind counts no block from before the invoice', async () => {
  const { block, look } = await shop({ doubts: [{ code: 'node-unreachable', message: '' }] });
  block(-500, payment());
  block(5, payment({ publicKey: 'bb', amount: 1n }));
  expect(look(10)).toMatchObject({ received: 1n, payments: [{ state: 'earlier' }, { state: 'received' }] });
});

test('a payment counts in a newer block that replaces the tip at which the invoice was made', async () => {
  const { session, block, look } = await shop();
  noteRewind(session.state.invoiceWatch, (session.state.height = 48));
  block(-5, payment({ publicKey: 'bb' }));
  block(5, payment());
  expect(look(10)).toMatchObject({ status: 'paid', payments: [{ state: 'earlier' }, { state: 'received' }] });
});

test("another copy's invoice is taken over once, and never on a subaddress that has one", async () => {
  const { session, invoice, block, look } = await shop();
  block(10, payment({ subaddress: 7 }));
  look(500);
  const foreign = { ...invoice, id: 'f1', index: 7, isPastExpiry: false };
  const adoption = adoptInvoices(session.state, [foreign, foreign, { ...foreign, id: 'f2' }]);
  expect(adoption).toMatchObject({ added: 1, known: 1, conflicts: [{ id: 'f2' }] });
  look(501);
  expect(session.state.tables.invoices.find('id', 'f1')).toMatchObject({ status: 'paid', number: 2 });
  expect(session.state.highestSubaddress).toEqual([7]);
});

test('an imported invoice stays paid in a wallet that starts after its payment', async () => {
  const [old, restored] = [await shop(), await shop()];
  old.block(10, payment());
  old.look(10);
  Object.assign(restored.session.state, { restoreHeight: 60, height: 70 });
  adoptInvoices(restored.session.state, [{ ...old.invoice, id: 'f1', index: 7 }]);
  restored.look(500);
  expect(restored.session.state.tables.invoices.find('id', 'f1')?.status).toBe('paid');
});
