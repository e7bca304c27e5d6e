// Payments across a real vote, its activation and the end of its grace period. That takes some 6,000 blocks.
import { expect, test } from 'vitest';
import { SIGNAL_WINDOW } from '../../src/consensus/signalling.js';
import { decodeAddress } from '../../src/protocol/address.js';
import { signalBitsFor } from '../../src/protocol/cips.js';
import { COIN } from '../../src/protocol/constants.js';
import { decodeTransaction } from '../../src/protocol/transaction.js';
import { planRetry, sendPlans } from '../../src/wallet/sending/payments.js';
import { ChainBuilder } from '../support/chain-builder.js';
import { scaled } from '../support/scale.js';
import { mine, nodeAt, submitAll, walletOf } from './chain-fixtures.js';
import { miner, network, payee } from './fixtures.js';
import { refusing, to } from './retry-fixtures.js';

const ACTIVATION = 2 * SIGNAL_WINDOW;

test.runIf(scaled(false, true))(
  'a coin keeps its ring through the grace period, and every payment ends and is made once',
  async () => {
    const { client: node } = await nodeAt(0);
    const builder = new ChainBuilder();
    const extendTo = (height: number, options = {}) =>
      submitAll(
        node,
        builder.mineTo(height, options).map(({ bytes }) => bytes),
      );
    await extendTo(ACTIVATION - 100, { signalBits: signalBitsFor(['CIP-005']) });
    await extendTo(ACTIVATION - 97, { address: decodeAddress(miner.address, network) });
    await extendTo(ACTIVATION - 2);
    const { wallet } = await walletOf(miner.mnemonic);
    const signed = (i: number) => decodeTransaction(wallet.state.transactions.get(wallet.outgoing[i].txid)!);
    const ringOf = (i: number) => signed(i).inputs.map((input) => 'ring' in input && input.ring);
    const retry = (i: number) =>
      wallet.use(async (session) => {
        const plans = await planRetry(session, node, { txid: wallet.outgoing[i].txid });
        await sendPlans(session, node, plans);
        return [plans[0].form.version, plans[0].repeats, ...plans[0].warnings!.map(({ code }) => code)];
      });
    const statuses = async () => (await wallet.sync(node), wallet.outgoing.map(({ status }) => status.is));

    await wallet.pay(node, to(COIN));
    await expect(wallet.pay(refusing(node), to(2n * COIN))).rejects.toThrow('refused');
    await extendTo(ACTIVATION);
    expect(await retry(1)).toEqual([1, undefined, 'ring-kept']);
    expect(ringOf(2)).toEqual(ringOf(1));
    await wallet.pay(node, to(3n * COIN));
    expect([0, 1, 2, 3].map((i) => signed(i).version)).toEqual([1, 1, 1, 2]);
    expect(await statuses()).toEqual(['pending', 'failed', 'pending', 'pending']);

    // No miner takes them, until rings are over and the young window has been outgrown.
    await extendTo(ACTIVATION + SIGNAL_WINDOW + 1);
    expect(await statuses()).toEqual(Array(4).fill('failed'));
    for (const i of [0, 2, 3]) expect(await retry(i)).toEqual([2, undefined, 'cover-changed']);
    await mine(node, 1, miner.address);
    expect((await statuses()).slice(4)).toEqual(Array(3).fill('confirmed'));
    const { wallet: recipient } = await walletOf(payee.mnemonic, ACTIVATION);
    await recipient.sync(node);
    expect(recipient.balance().total).toBe(6n * COIN);
  },
  900_000,
);
