import { expect, it } from 'vitest';
import { decodeTransaction } from '../../src/protocol/transaction.js';
import { historyOf } from '../../src/wallet/records/history.js';
import { mine, walletOf } from '../wallet/chain-fixtures.js';
import { miner } from '../wallet/fixtures.js';
import { CYNC, Folder } from './signing-scene.js';
import { fundedSharedWallets } from './support.js';

/** Every field's length, and the values that are not random. */
const shapeOf = (value: unknown): unknown => {
  if (value instanceof Uint8Array) return value.length;
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, key === 'viewTag' || shapeOf(each)]));
};

it('pays 2 of 3 with every pair, in transactions like any other, and every member learns the recipients', async () => {
  const { node, members } = await fundedSharedWallets(2, 3, [5n * CYNC, 5n * CYNC, 5n * CYNC]);
  const folder = new Folder(node);
  const { wallet: ordinary } = await walletOf(miner.mnemonic);
  const txids: string[] = [];
  for (const [i, proposer] of members.entries()) {
    const request = { recipients: [{ address: miner.address, amount: BigInt(i + 1) * CYNC, memo: `rent ${i}` }] };
    const signer = members[(i + 1) % 3];
    expect((await folder.propose(proposer, request)).last).toMatchObject({ status: 'waiting', holdsCoins: true });
    const { last: asked } = await folder.read(signer);
    expect(asked).toMatchObject({ status: 'asks-consent', holdsCoins: false, repeats: [] });
    expect(asked.review).toMatchObject({ amount: BigInt(i + 1) * CYNC, change: BigInt(4 - i) * CYNC - asked.fee });
    const { last, faults } = await folder.sign(proposer, [signer]);
    expect([last.status, last.reason, faults]).toEqual(['sent', undefined, []]);
    const [{ txid }] = last.receipts;
    txids.push(txid);
    if (i === 0) {
      const usual = await ordinary.pay(node, request);
      expect(shapeOf(decodeTransaction(proposer.wallet.state.transactions.get(txid)!))).toEqual(
        shapeOf(decodeTransaction(ordinary.state.transactions.get(usual.txid)!)),
      );
    }
    await mine(node, 1, miner.address);
  }
  for (const member of members) {
    const { proposals, toWrite } = await folder.read(member);
    expect([proposals.map(({ status }) => status), toWrite]).toEqual([['paid', 'paid', 'paid'], []]);
    const wallet = await member.reopen();
    expect(historyOf(wallet).filter(({ direction }) => direction === 'out')).toMatchObject(
      txids.map((txid, i) => ({ txid, address: miner.address, memo: `rent ${i}`, status: 'confirmed' })),
    );
    expect(wallet.coins.filter(({ spentBy, keyImage }) => spentBy && keyImage)).toHaveLength(3);
    expect(wallet.balance().total).toBe(9n * CYNC - 3n * proposals[0].fee);
  }
});
