import { rmSync } from 'node:fs';
import { expect, it } from 'vitest';
import { decodeAddress } from '../../src/protocol/address.js';
import { decodeTransaction } from '../../src/protocol/transaction.js';
import type { Review } from '../../src/wallet/cold/review.js';
import { historyOf } from '../../src/wallet/records/history.js';
import { planRetry } from '../../src/wallet/sending/payments.js';
import type { Attempt } from '../../src/wallet/shared/signing/bodies.js';
import { proposalIdOf } from '../../src/wallet/shared/signing/intake.js';
import { reviewProposal } from '../../src/wallet/shared/signing/judge.js';
import { Rounds } from '../../src/wallet/shared/signing/rounds.js';
import { seededRandom } from '../support/seeded-random.js';
import { mine, reorganise, walletOf } from '../wallet/chain-fixtures.js';
import { miner, network, payee } from '../wallet/fixtures.js';
import { refusing } from '../wallet/retry-fixtures.js';
import { backUp, CYNC, Folder, to } from './signing-scene.js';
import { fundedSharedWallets, sharedWallets, type TestMember } from './support.js';

async function scene(threshold = 2, count = 3, coins = 3) {
  const { node, members } = await fundedSharedWallets(threshold, count, Array(coins).fill(5n * CYNC));
  const [ann, bob, cy, dee] = members;
  return { node, folder: new Folder(node), members, ann, bob, cy, dee };
}

const flipped = (bytes: Uint8Array, at = 0) => bytes.map((byte, i) => (i === at ? byte ^ 2 : byte));
const loseNonces = ({ options }: TestMember) => rmSync(`${options.path}.nonces`, { recursive: true });
const saying = (words: string | RegExp) => expect.stringMatching(words);
const inputsOf = ({ last }) => last.transactions.flatMap(({ inputs }) => inputs);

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
    expect(asked.review?.signedBefore).toEqual([]);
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

it('names a signer whose key image or answer is wrong, and goes on with another', async () => {
  const { folder, ann, bob, cy, dee } = await scene(2, 4, 1);
  const { id } = await folder.propose(ann, to(CYNC));
  await folder.agree(bob);
  await folder.agree(cy);
  const { openings } = folder.letters(cy, 'offer').find(({ writer }) => writer === 3)!.body;
  // A valid point, but another member's part.
  folder.alter(bob, 'offer', (body) => ({
    ...body,
    openings: Uint8Array.of(...openings.slice(0, 32), ...body.openings.slice(32)),
  }));
  expect((await folder.run(ann)).faults).toMatchObject([
    { member: { name: 'Bob' }, message: saying('key image fails') },
  ]);
  await folder.run(cy);
  const file = folder.alter(cy, 'answer', (body) => ({ ...body, scalars: flipped(body.scalars) }));
  const { faults, last } = await folder.run(ann);
  expect(faults).toContainEqual({
    member: { number: 3, name: 'Cy' },
    file,
    proposal: id,
    message: saying('answer is wrong'),
  });
  expect(last).toMatchObject({ status: 'waiting', waitsFor: [{ name: 'Dee' }] });

  await folder.answer(ann, [dee]);
  expect((await folder.run(ann, [], false)).last.status).toBe('ready');
});

it('names a proposer that changes anything between the rounds, and keeps the nonces for the true attempt', async () => {
  const { folder, ann, bob, cy } = await scene();
  const { id } = await folder.propose(ann, to(6n * CYNC));
  await folder.agree(bob);
  await folder.run(ann);
  const [proposal] = ann.wallet.state.tables.proposals.rows;
  const [honest] = (reviewProposal(ann.wallet, proposal) as Review).transactions;
  const thief = decodeAddress(miner.address, network);
  const paying =
    (changes, markSecret = ann.membership.viewSecret) =>
    (body: Attempt) => {
      const review = { transactions: [{ ...honest, ...changes }] } as Review;
      const rounds = new Rounds(ann.wallet, proposal, review, seededRandom('thief'));
      Object.assign(rounds, { membership: { ...ann.membership, viewSecret: markSecret } });
      return { ...body, transactions: rounds.choose(body.signers) };
    };
  const choosing = (change) => (body: Attempt) => {
    const review = { transactions: [honest] } as Review;
    const earlier = body.transactions.map((each) => ({ ...each, ...change(each) }));
    return {
      ...body,
      transactions: new Rounds(ann.wallet, proposal, review, seededRandom('x')).choose(body.signers, earlier),
    };
  };
  const differs = 'not those of the proposal';
  const forgeries: [(body: Attempt) => Attempt, string][] = [
    [paying({ change: { ...honest.change, address: thief } }), differs],
    [paying({ change: { ...honest.change, address: ann.wallet.keyring.addressOf(0, 10 ** 6) } }), differs],
    [paying({}, ann.membership.share), differs],
    [paying({ change: { ...honest.change, lockHeight: 10n ** 9n } }), differs],
    [paying({ payments: [{ ...honest.payments[0], address: thief }] }), differs],
    [paying({ fee: honest.fee + CYNC, change: { ...honest.change, amount: honest.change.amount - CYNC } }), differs],
    [paying({ covers: honest.covers.map((cover: object) => ({ ...cover, setEnd: 12 })) }), differs],
    [choosing(({ inputs }) => ({ inputs: [inputs[0], inputs[0]] })), 'balance'],
    [choosing(({ rangeProof }) => ({ rangeProof: rangeProof.slice(32) })), 'range-proof'],
    [
      choosing(({ outputs }) => ({ outputs: outputs.map((each) => ({ ...each, payment: 0 })) })),
      'payments and the change',
    ],
    [
      (body) => ({ ...body, signers: body.signers.map((each) => ({ ...each, openings: flipped(each.openings, 40) })) }),
      'member 1',
    ],
    [(body) => ({ ...body, digest: '00'.repeat(32) }), 'another content'],
  ];
  for (const [forge, words] of forgeries) {
    const forged = folder.copy();
    const file = forged.alter(ann, 'attempt', forge);
    expect(await forged.run(bob)).toMatchObject({
      faults: [{ member: { name: 'Ann' }, file, message: saying(words) }],
      toWrite: [],
    });
  }
  const usurped = folder.copy();
  const [{ body: attempt, file }] = folder.letters(ann, 'attempt');
  usurped.files = usurped.files.filter(({ name }) => name !== file);
  usurped.write(cy, id, attempt);
  expect(await usurped.run(bob)).toMatchObject({ named: ['Cy'], toWrite: [] });

  const restore = backUp(bob);
  expect((await folder.run(bob)).toWrite).toHaveLength(2);
  expect((await folder.run(ann, [], false)).last.status).toBe('ready');

  // The same nonce points under other blinds, before and after the signer's file is put back.
  const twice = folder.copy();
  twice.write(ann, id, choosing(() => ({}))(attempt));
  expect(await twice.run(bob)).toMatchObject({
    faults: [{ member: { name: 'Ann' }, message: saying('second answer') }],
    toWrite: [],
  });
  await restore();
  twice.files = twice.files.filter(({ name }) => !name.includes('-answer-'));
  await twice.run(bob);
  expect(twice.letters(bob, 'answer')).toEqual([]);
});

it('signs no proposal that is wrong, shown in two versions, replayed or foreign, and reserves nothing for it', async () => {
  const { folder, ann, bob, cy } = await scene();
  const { id } = await folder.propose(ann, to(CYNC));
  const [{ body }] = folder.letters(ann, 'proposal');
  const [terms] = body.transactions;
  const [input] = terms.inputs;
  const random = seededRandom('salts');
  for (const [changes, words] of [
    [{ fee: terms.fee + 1n }, 'not that of any priority'],
    [{ inputs: [{ ...input, amount: 4n * CYNC }] }, 'holds 5'],
    [{ inputs: [{ ...input, setEnd: input.setEnd - 1 }] }, 'window that no wallet would choose'],
    [{ inputs: [input, input] }, 'a coin twice'],
    [{ recipients: [{ address: payee.address, amount: 5n * CYNC }] }, 'do not cover'],
    [{ recipients: [{ address: 'nonsense\u001b[2J', amount: 1n }] }, /^[^\p{Cc}]*cannot be paid[^\p{Cc}]*$/u],
  ] as const) {
    const forged = new Folder(folder.node);
    const wrong = { ...body, salt: random(32), transactions: [{ ...terms, ...changes }] };
    forged.write(cy, proposalIdOf(cy.membership, 3, wrong), wrong);
    const { proposals } = await forged.read(bob);
    const { faults, toWrite } = await forged.run(
      bob,
      proposals.map(({ digest }) => ({ digest, agrees: true, again: true })),
    );
    expect([faults.at(-1), toWrite]).toMatchObject([{ member: { name: 'Cy' }, message: saying(words) }, []]);
  }
  expect(bob.wallet.balance().unlocked).toBe(15n * CYNC);

  const other = folder.copy();
  other.alter(ann, 'proposal', () => ({
    ...body,
    transactions: [{ ...terms, recipients: [{ address: miner.address, amount: CYNC }] }],
  }));
  await other.agree(cy);
  const shown = (await folder.read(bob)).last;
  for (const { bytes } of other.files) folder.put(bytes);
  const stranger = (await sharedWallets(2, 2, 'another wallet')).members[0];
  const foreign = folder.write(stranger, id, { kind: 'refusal', digest: shown.digest });
  folder.write(cy, id, body);
  const { faults, last } = await folder.read(bob);
  expect(faults).toEqual(
    expect.arrayContaining([
      { file: foreign, message: saying('another shared wallet') },
      expect.objectContaining({ member: { number: 1, name: 'Ann' }, message: saying('two different proposals') }),
      expect.objectContaining({ member: { number: 3, name: 'Cy' }, message: saying('not its own') }),
      expect.objectContaining({ message: saying('showed two versions') }),
    ]),
  );
  expect(last).toMatchObject({ digest: shown.digest, status: 'asks-consent', agreed: [{ name: 'Ann' }] });

  // An offer for an earlier proposal of the same coin, signed again for a new one.
  const clean = new Folder(folder.node);
  await clean.read(ann);
  await clean.agree(bob, { again: true, digest: shown.digest });
  await clean.withdraw(ann, id);
  const { last: next } = await clean.propose(ann, to(2n * CYNC));
  clean.write(bob, next.id, { ...clean.letters(bob, 'offer')[0].body, digest: next.digest });
  expect(await clean.run(ann)).toMatchObject({ named: ['Bob'], toWrite: [] });
});

it('goes on when a signer vanishes or loses its nonces, asks nobody twice, and pays once', async () => {
  const { node, folder, ann, bob, cy } = await scene();
  await folder.propose(ann, to(CYNC));
  await folder.agree(bob);
  await folder.run(ann);
  await folder.agree(cy);
  expect((await folder.run(ann)).last.waitsFor).toMatchObject([{ name: 'Bob' }, { name: 'Cy' }]);
  loseNonces(cy);
  expect((await folder.run(cy)).toWrite).toHaveLength(1);
  await folder.run(ann);
  await cy.reopen();
  await folder.run(cy);
  const attempts = folder.letters(ann, 'attempt').map(({ body }) => body.transactions[0]);
  expect(new Set(attempts.map(({ signingHash }) => signingHash.join())).size).toBe(1);
  expect(new Set(attempts.map(({ inputs }) => inputs[0].beta.join())).size).toBe(3);

  // Each member writes its lost files again, byte for byte.
  const emptied = new Folder(node);
  for (const member of [ann, bob, cy]) await emptied.read(member);
  expect(emptied.files).toEqual(expect.arrayContaining(folder.files));

  const restore = backUp(ann);
  const refused = await Object.assign(new Folder(refusing(node)), { files: folder.files }).run(ann);
  expect(refused.last).toMatchObject({ status: 'ready', reason: saying('refused'), holdsCoins: true });
  const [{ txid }] = (await folder.run(ann)).last.receipts;
  expect(ann.wallet.outgoing).toMatchObject([{ txid, status: { is: 'pending' } }]);
  await expect(folder.withdraw(ann, refused.last.id)).rejects.toThrow('cannot be taken back');
  await folder.run(bob);
  await restore();
  expect((await folder.run(ann)).last).toMatchObject({ receipts: [], reason: saying(`${txid} is spending`) });

  await mine(node, 1, miner.address);
  const paid = (member: TestMember) => historyOf(member.wallet).filter(({ direction }) => direction === 'out');
  for (const member of [ann, bob]) {
    expect(await folder.agree(member)).toMatchObject({ last: { status: 'paid' }, toWrite: [], faults: [] });
    expect(paid(member)).toMatchObject([{ txid, address: payee.address }]);
  }

  // After a reorganisation, another member's retry cannot confirm beside it.
  const { last: first } = await folder.read(bob);
  await reorganise(node, bob.wallet.state.height - 1, 2, miner.address);
  expect((await folder.read(bob)).last).toMatchObject({ status: 'ended', reason: saying('may yet be paid') });
  expect(paid(bob)).toEqual([]);
  await expect(folder.propose(bob, to(CYNC))).rejects.toThrow(first.id);
  await mine(node, 1, miner.address);
  expect((await folder.read(bob)).last.status).toBe('paid');
  expect(paid(bob)).toMatchObject([{ txid, address: payee.address }]);

  // The same payment again is ordinary, unless its proposer shows that it does not know of the first.
  await new Folder(node)
    .propose(bob, to(CYNC), false)
    .then(({ toWrite }) => toWrite.forEach((each) => folder.put(each)));
  expect((await folder.read(ann)).last).toMatchObject({ status: 'asks-consent', repeats: [] });
  folder.alter(bob, 'proposal', (body) => ({ ...body, follows: [] }));
  expect((await folder.read(cy)).last).toMatchObject({ status: 'asks-consent', repeats: [first.id] });
});

it('lets no retry pay twice', async () => {
  const { node, folder, ann, bob, cy } = await scene();
  const restore = backUp(ann);
  const [named] = ann.wallet.coins.slice(1).map(({ publicKey }) => publicKey);
  const first = await folder.propose(ann, to(CYNC, { coins: [named] }));
  await expect(folder.propose(ann, to(CYNC))).rejects.toThrow('add --again');
  await folder.answer(ann, [bob]);

  // The proposer's file is restored: with the folder it knows, and without it the signer does.
  const restoreLater = backUp(ann);
  await restore();
  const unaware = new Folder(node);
  await unaware.propose(ann, to(CYNC));
  const restoreBob = backUp(bob);
  expect((await unaware.agree(bob)).last).toMatchObject({
    status: 'asks-consent',
    repeats: [first.id],
    reason: saying('--again'),
  });
  expect(unaware.letters(bob, 'offer').filter(({ topic }) => topic !== first.id)).toEqual([]);
  await restoreBob();
  await restore();
  const resumed = folder.copy();
  await expect(resumed.propose(ann, to(CYNC))).rejects.toThrow(first.id);
  expect((await resumed.read(ann)).last).toMatchObject({ status: 'asks-consent', reason: saying('no record') });
  await resumed.agree(ann);
  await resumed.run(bob);
  expect((await resumed.run(ann, [], false)).last.status).toBe('ready');
  await restoreLater();

  // Fully answered and withdrawn: whoever retries takes the same coin and window, though the set has grown.
  expect(await folder.withdraw(ann, first.id.slice(0, 8))).toMatchObject({
    wasAnswered: true,
    last: { status: 'withdrawn' },
  });
  expect((await folder.run(ann)).last.receipts).toEqual([]);
  await mine(node, 2, miner.address);
  await folder.read(ann);
  const byId = await ann.wallet.use((session) => planRetry(session, node, { txid: first.id }));
  expect(byId).toMatchObject([{ inputs: [{ publicKey: named }] }]);
  await folder.read(cy);
  const elsewhere = { coins: [ann.wallet.coins[0].publicKey] };
  await expect(folder.propose(cy, to(CYNC, elsewhere))).rejects.toThrow(first.id);
  expect(inputsOf(await folder.propose(cy, to(CYNC)))).toEqual([named]);
  const [before, after] = folder.letters(cy, 'proposal').map(({ body }) => body.transactions[0].inputs);
  expect(after).toEqual(before);
  expect((await folder.read(bob)).last.review).toMatchObject({ signedBefore: [named], changed: [] });
  expect((await folder.agree(bob)).last).toMatchObject({ status: 'waiting', holdsCoins: true });
});

it('reserves coins only for a yes, and frees them when a proposal is refused or overtaken', async () => {
  const { node, folder, ann, bob, cy } = await scene(2, 3, 1);
  const unlocked = ({ wallet }: TestMember) => wallet.balance().unlocked;
  const refused = await folder.propose(ann, to(CYNC, { priority: 20 }));
  expect(ann.wallet.balance()).toMatchObject({
    total: 5n * CYNC,
    unlocked: 0n,
    proposed: 5n * CYNC,
    pendingChange: 0n,
  });
  await expect(folder.propose(ann, to(2n * CYNC))).rejects.toThrow(`reserved for 1 proposal (${refused.id})`);
  expect((await folder.agree(bob)).last).toMatchObject({ status: 'asks-consent', reason: saying('--max-fee') });
  expect(unlocked(bob)).toBe(5n * CYNC);
  await folder.agree(bob, { maxFee: CYNC });
  expect(unlocked(bob)).toBe(0n);
  expect((await folder.withdraw(bob, refused.id)).last).toMatchObject({ status: 'declined', holdsCoins: false });
  expect(await folder.run(ann)).toMatchObject({
    toWrite: [],
    last: { declined: [{ name: 'Bob' }], waitsFor: [{ name: 'Cy' }] },
  });
  await folder.agree(cy, { agrees: false });
  expect((await folder.run(ann)).last.status).toBe('refused');
  expect([ann, bob, cy].map(unlocked)).toEqual(Array(3).fill(5n * CYNC));

  // Two members propose the one coin at once.
  const apart = folder.copy();
  const loser = await apart.propose(bob, to(3n * CYNC));
  const winner = await folder.propose(ann, to(2n * CYNC));
  for (const { bytes } of apart.files) folder.put(bytes);
  expect((await folder.read(bob)).last).toMatchObject({ id: winner.id, rivals: [loser.id] });
  const { proposals } = await folder.sign(ann, [bob]);
  expect(proposals.find(({ id }) => id === winner.id)?.status).toBe('sent');
  await mine(node, 11, miner.address);
  await bob.wallet.sync(node);
  expect(bob.wallet.balance()).not.toHaveProperty('proposed');
  expect((await folder.run(bob)).proposals.map(({ status }) => status)).toEqual(['refused', 'ended', 'paid']);
});
