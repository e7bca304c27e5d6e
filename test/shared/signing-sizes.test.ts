// Groups and payments of other sizes.
import { expect, it, onTestFinished } from 'vitest';
import { createSubaddress } from '../../src/wallet/addresses/subaddresses.js';
import { historyOf } from '../../src/wallet/records/history.js';
import { planSweep } from '../../src/wallet/sending/payments.js';
import { Wallet } from '../../src/wallet/wallet.js';
import { startTestNode } from '../support/test-node.js';
import { ACTIVE_FROM, votedDataDir } from '../support/voted-chain.js';
import { mine, walletOf } from '../wallet/chain-fixtures.js';
import { miner, payee } from '../wallet/fixtures.js';
import { backUp, CYNC, Folder, to } from './signing-scene.js';
import { fundedSharedWallets, sharedWallets } from './support.js';

async function received(node) {
  await mine(node, 1, miner.address);
  const { wallet } = await walletOf(payee.mnemonic);
  await wallet.sync(node);
  return wallet.balance().total;
}

it.each([
  [3, 5],
  [11, 16],
])('pays with %i of %i, and not with one fewer', async (threshold, count) => {
  const { node, members } = await fundedSharedWallets(threshold, count, [5n * CYNC]);
  const [proposer, late, ...others] = members.toReversed().slice(0, threshold);
  const folder = new Folder(node);
  await folder.propose(proposer, to(CYNC));
  const { last: short } = await folder.sign(proposer, others);
  expect([short.status, short.agreed.length, short.waitsFor.length]).toEqual([
    'waiting',
    threshold - 1,
    count - threshold + 1,
  ]);

  // A proposer that tries all the same is not answered.
  const forged = folder.copy();
  const offers = folder.letters(proposer, 'offer');
  const signers = offers.map(({ writer, body }) => ({ member: writer, openings: body.openings }));
  const choices = { signingHash: new Uint8Array(32), outputs: [], inputs: [], rangeProof: new Uint8Array() };
  forged.write(proposer, short.id, { kind: 'attempt', digest: short.digest, signers, transactions: [choices] });
  expect(await forged.run(others[0])).toMatchObject({
    faults: [{ member: { number: count }, message: expect.stringContaining('not the threshold') }],
    toWrite: [],
  });

  await folder.agree(late);
  expect((await folder.run(proposer)).last.waitsFor).toHaveLength(threshold - 1);
  for (const signer of [late, ...others]) await folder.run(signer);
  expect((await folder.run(proposer)).last.status).toBe('sent');
  expect(await received(node)).toBe(CYNC);
});

it('pays a batch of two transactions, and sweeps, with 2 of 2', async () => {
  const { node, members } = await fundedSharedWallets(2, 2, [20n * CYNC, 20n * CYNC]);
  const [ann, bob] = members;
  const folder = new Folder(node);
  const recipients = Array.from({ length: 16 }, (_, i) => ({ address: payee.address, amount: CYNC + BigInt(i) }));
  await folder.propose(ann, { recipients, feeFrom: [...recipients.keys()] });
  const { last: batch } = await folder.sign(ann, [bob]);
  expect([batch.receipts.length, batch.amount + batch.fee]).toEqual([2, 16n * CYNC + 120n]);
  await mine(node, 11, miner.address);

  await folder.read(bob);
  await folder.proposeBy(bob, (session) => planSweep(session, node, { address: payee.address }));
  const { last: sweep } = await folder.sign(bob, [ann]);
  expect(sweep).toMatchObject({ status: 'sent', change: 0n, transactions: [{ isSweep: true }] });
  expect(await received(node)).toBe(40n * CYNC - batch.fee - sweep.fee);
  for (const member of members) {
    await folder.read(member);
    expect(historyOf(member.wallet).filter(({ address }) => address === payee.address)).toHaveLength(17);
    expect(member.wallet.balance().total).toBe(0n);
  }
});

it('spends coins of both versions, one on a subaddress, and no copy of one with another amount', async () => {
  const running = await startTestNode({ dataDir: await votedDataDir(ACTIVE_FROM - 2) });
  onTestFinished(() => running.stop());
  const node = running.client;
  const restoreHeight = ACTIVE_FROM - 100;
  const { members, address: primary } = await sharedWallets(2, 2);
  const [ann, bob] = members;
  for (const member of members) {
    await member.wallet.close();
    member.options.path += '.late';
    member.wallet = await Wallet.createShared({ ...member.options, membership: member.membership, restoreHeight });
  }
  const { wallet: payer } = await walletOf(miner.mnemonic, restoreHeight);
  const subaddress = await bob.wallet.use((session) => createSubaddress(session, ''));
  for (const [blocks, address] of [
    [3, primary],
    [11, subaddress.address],
  ] as const) {
    await payer.pay(node, { recipients: [{ address, amount: 2n * CYNC }] });
    await mine(node, blocks, miner.address);
  }
  const folder = new Folder(node);
  const { id, last: proposed } = await folder.propose(ann, to(3n * CYNC));
  expect(ann.wallet.coins.map(({ version, subaddress }) => [version, subaddress])).toEqual([
    [undefined, 0],
    [2, 2],
  ]);

  const forged = folder.copy();
  await bob.wallet.sync(node);
  const restore = backUp(bob);
  forged.alter(ann, 'proposal', (body) => {
    const [terms] = body.transactions;
    const isOld = ({ coin }) => coin === ann.wallet.coins[0].publicKey;
    const inputs = terms.inputs.map((input) => (isOld(input) ? { ...input, amount: input.amount - CYNC / 2n } : input));
    return { ...body, transactions: [{ ...terms, inputs }] };
  });
  expect(await forged.agree(bob)).toMatchObject({
    named: ['Ann'],
    toWrite: [],
    last: { id, status: 'blocked', holdsCoins: false, reason: expect.stringMatching(/holds 2.* not 1\.5/) },
  });

  // As on a chain without kernel roots, where it may be this member's node that lies.
  const forgetKernels = () => bob.wallet.use(async ({ state }) => void (state.heldKernels = undefined));
  await forgetKernels();
  expect(await forged.run(bob)).toMatchObject({ faults: [], toWrite: [], last: { status: 'blocked' } });
  await restore();
  expect((await folder.read(bob)).last).toMatchObject({ status: 'asks-consent', reason: undefined });
  await forgetKernels();
  const yes = { digest: proposed.digest, agrees: true };
  expect(await folder.run(bob, [yes])).toMatchObject({
    toWrite: [],
    last: { status: 'asks-consent', reason: expect.stringMatching(/did receive 2.*--allow-unchecked-coins/) },
  });
  expect((await folder.run(bob, [{ ...yes, allowsUncheckedCoins: true }])).toWrite).toHaveLength(1);

  expect((await folder.sign(ann, [bob])).last.status).toBe('sent');
  await mine(node, 1, miner.address);
  expect((await folder.read(bob)).last.status).toBe('paid');
});
