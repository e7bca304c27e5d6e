import { describe, expect, test } from 'vitest';
import { toScanTransaction } from '../../src/api/scan-batch.js';
import { decodeBlock } from '../../src/protocol/block.js';
import { makeCoinbase } from '../../src/protocol/coinbase.js';
import { headerHash } from '../../src/protocol/header.js';
import { toHex } from '../../src/support/bytes.js';
import { balanceOf } from '../../src/wallet/state/balance.js';
import { Keyring } from '../../src/wallet/keys/keyring.js';
import { type HashedBlock, Ledger } from '../../src/wallet/scanning/ledger.js';
import { newState } from '../../src/wallet/state/state.js';
import { seededRandom } from '../support/seeded-random.js';
import { vectorBlocks } from '../support/vectors.js';
import { miner, network, payee } from './fixtures.js';
import { copyOfState, decodeState, documentOf, encodeState } from './state-documents.js';

let transferOutputs = 0;
const chain = vectorBlocks('regtest.blocks').map((bytes): HashedBlock => {
  const { header, transactions } = decodeBlock(bytes);
  const firstTransferOutput = transferOutputs;
  transferOutputs += transactions.slice(1).flatMap(({ outputs }) => outputs).length;
  const scanned = transactions.map((tx) => toScanTransaction(tx, false));
  return { header, hash: toHex(headerHash(header)), firstTransferOutput, transactions: scanned };
});

const ledgerOf = (mnemonic: string, state = newState(mnemonic, 1)) =>
  new Ledger(state, new Keyring(state.keys, network));

function scan(ledger: Ledger, blocks: HashedBlock[], step = Infinity) {
  const { state } = ledger;
  while (state.height < blocks.length || ledger.lookAgain()) {
    ledger.apply(blocks.slice(state.height, state.height + step));
  }
  return state;
}

describe.each([
  { name: 'miner', ...miner },
  { name: 'payee', ...payee },
])('the $name of the vectors', ({ mnemonic, total, unlocked, received }) => {
  const whole = scan(ledgerOf(mnemonic), chain);

  test('has its totals and payments, and none of the false ones of blocks 92 and 93', () => {
    expect(balanceOf(whole)).toMatchObject({ height: 105, total: BigInt(total), unlocked: BigInt(unlocked) });
    const payments = whole.coins
      .filter(({ kind }) => kind === 'transfer')
      .map(({ height, subaddress, amount, memo, spentBy }) => ({
        height,
        subaddress,
        amount: `${amount}`,
        memo,
        spent: !!spentBy,
      }));
    expect(payments).toEqual(received);
  });

  test('comes to the same state block by block, across a save', () => {
    const saved = encodeState(scan(ledgerOf(mnemonic), chain.slice(0, 92), 1));
    expect(documentOf(scan(ledgerOf(mnemonic, decodeState(saved)), chain, 1))).toEqual(documentOf(whole));
  });

  test.each([103, 91, 90])('takes back every coin and spend after block %i', (height) => {
    const ledger = ledgerOf(mnemonic, copyOfState(whole));
    ledger.rewind(height);
    const { coins, outgoing } = scan(ledgerOf(mnemonic), chain.slice(0, height));
    expect([ledger.state.coins, ledger.state.outgoing]).toEqual([coins, outgoing]);
    expect(documentOf(scan(ledger, chain))).toEqual(documentOf(whole));
  });
});

test('a mnemonic alone finds later epochs and subaddresses, in any order, up to the lookahead', () => {
  const random = seededRandom('reach');
  const ledger = ledgerOf(payee.mnemonic);
  const paid = [
    [0, 1900],
    [2, 0],
    [0, 1000],
    [1, 5],
    [0, 2901],
    [4, 0],
  ];
  const blocks = paid.map(([epoch, subaddress], i) => {
    const order = { height: i + 1, address: ledger.keyring.addressOf(epoch, subaddress), payout: 1n, signalBits: 0 };
    return { ...chain[i], transactions: [toScanTransaction(makeCoinbase({ ...order, version: 1 }, random), false)] };
  });
  const { coins, epoch } = scan(ledger, blocks, 1);
  expect(coins.map((coin) => [coin.epoch, coin.subaddress])).toEqual(paid.slice(0, 4));
  expect(epoch).toBe(2);
});
