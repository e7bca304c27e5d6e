import { expect, test } from 'vitest';
import { Keyring } from '../../src/wallet/keys/keyring.js';
import { TransferNews } from '../../src/wallet/notices/transfer-news.js';
import { noteDepartures, settleDepartures } from '../../src/wallet/scanning/reversals.js';
import { type Coin, newState } from '../../src/wallet/state/state.js';
import { network, payee } from '../wallet/fixtures.js';

test('a payment that is mined again under another txid is told as reversed first, whatever the timestamps', () => {
  const state = Object.assign(newState(payee.mnemonic, 1), { height: 52 });
  const content = { state, network, keyring: new Keyring(state.keys, network) };
  const news = new TransferNews(state, state.tables.toldTransactions);
  const told: string[] = [];
  const tell = ({ transfer }) => void told.push(`${transfer.txid} ${transfer.type}`);
  const look = () => news.find({ content, pending: [], start: undefined, hasRoom: () => true, tell } as never);
  const coin = { publicKey: 'aa', outputIndex: 0, amount: 10n, memo: '', epoch: 0, subaddress: 0, kind: 'transfer' };

  state.tables.coins.add({ ...coin, txid: '01', height: 51, time: 200 } as Coin);
  look();
  noteDepartures(state, 50);
  state.tables.coins.remove([...state.coins]);
  state.tables.coins.add({ ...coin, txid: '02', height: 51, time: 100 } as Coin);
  settleDepartures(state);
  look();
  expect(told).toEqual(['01 in', '01 reversed', '02 in']);
});
