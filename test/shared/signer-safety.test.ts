// What a bad member, or whoever controls the folder, could leave behind in an honest member's wallet or name.
import { expect, it } from 'vitest';
import { WINDOW_SIZE } from '../../src/crypto/spark/window.js';
import { noncePointsIn, proveOpening } from '../../src/crypto/threshold/first-round.js';
import { SET_LAG_BLOCKS } from '../../src/protocol/spark/set.js';
import type { Review } from '../../src/wallet/cold/review.js';
import { MAX_MISSED_ATTEMPTS } from '../../src/wallet/shared/signing/coordinating.js';
import { proposalIdOf } from '../../src/wallet/shared/signing/intake.js';
import { reviewProposal } from '../../src/wallet/shared/signing/judge.js';
import { Rounds } from '../../src/wallet/shared/signing/rounds.js';
import { windowFor } from '../../src/wallet/spark/window-choice.js';
import { seededRandom } from '../support/seeded-random.js';
import { mine } from '../wallet/chain-fixtures.js';
import { miner } from '../wallet/fixtures.js';
import { CYNC, Folder, to } from './signing-scene.js';
import { fundedSharedWallets } from './support.js';

async function scene(threshold: number, count: number) {
  const { node, members } = await fundedSharedWallets(threshold, count, [5n * CYNC]);
  const [ann, bob, cy, dee] = members;
  return { node, folder: new Folder(node), ann, bob, cy, dee };
}

it('keeps no false window of a proposal that it has only seen, so the coin stays spendable', async () => {
  const { node, folder, ann, bob, cy } = await scene(2, 3);
  await folder.propose(cy, to(CYNC));
  const [{ body }] = folder.letters(cy, 'proposal');
  const [terms] = body.transactions;
  const [input] = terms.inputs;
  const random = seededRandom('windows');
  for (const [window, named] of [
    // It would never count as too old, while every node would refuse it after 2,016 blocks.
    [{ height: 10 ** 9 }, ['Cy']],
    [{ setEnd: WINDOW_SIZE }, ['Cy']],
    // Only a later block shows this one to be false, and then a member that repeats it would be blamed.
    [{ setEnd: input.setEnd + 2, height: input.height + 1 }, []],
  ] as const) {
    const planted = { ...body, salt: random(32), transactions: [{ ...terms, inputs: [{ ...input, ...window }] }] };
    const shown = new Folder(node);
    const id = proposalIdOf(cy.membership, 3, planted);
    shown.write(cy, id, planted);
    expect([(await shown.read(ann)).named, ann.wallet.state.windows.get(input.coin)]).toEqual([named, undefined]);
    await shown.withdraw(ann, id);
  }

  await mine(node, 3, miner.address);
  const honest = new Folder(node);
  await honest.propose(ann, to(2n * CYNC));
  expect(await honest.read(bob)).toMatchObject({ faults: [], last: { status: 'asks-consent' } });
});

it('keeps the window of a proposal that was ahead of its scan, once the scan confirms it', async () => {
  const { node, folder, ann, bob } = await scene(2, 2);
  await mine(node, 2, miner.address);
  const { last } = await folder.propose(ann, to(CYNC));
  expect((await folder.run(bob, [{ digest: last.digest, agrees: true }])).last.status).toBe('waiting');
  await mine(node, 2, miner.address);
  await folder.read(bob);
  const [coin] = last.transactions[0].inputs;
  expect(bob.wallet.state.windows.get(coin)).toEqual(ann.wallet.state.windows.get(coin));
});

it('answers for a window up to the last block that takes it, and then ends the proposal and takes a new one', async () => {
  const { folder, ann, bob, cy } = await scene(2, 3);
  await folder.propose(ann, to(CYNC));
  for (const signer of [bob, cy]) await folder.agree(signer);
  await folder.run(ann);
  const [{ height, setEnd }] = folder.letters(ann, 'proposal')[0].body.transactions[0].inputs;
  // In place of mining and scanning so many empty blocks.
  for (const [{ wallet }, age] of [
    [bob, SET_LAG_BLOCKS],
    [cy, SET_LAG_BLOCKS + 1],
  ] as const) {
    await wallet.use(async ({ state }) => {
      state.height = height + age - 1;
      state.checkpoints.push({ ...state.checkpoints.at(-1)!, height: state.height, setSize: setEnd + age });
    });
  }
  expect((await folder.run(bob)).last.status).toBe('waiting');
  expect(await folder.run(cy)).toMatchObject({
    faults: [],
    toWrite: [],
    last: { status: 'ended', holdsCoins: false, reason: expect.stringContaining('2,016 blocks old') },
  });
  expect(folder.letters(ann, 'answer').map(({ writer }) => writer)).toEqual([2]);
  const windows = [bob, cy].map(({ wallet }) => windowFor(wallet.state, wallet.coins[0]));
  expect(windows).toMatchObject([{ setEnd }, { setEnd: setEnd + SET_LAG_BLOCKS + 1, replacesKept: true }]);
});

it('blames neither of two members that give one nonce point, and goes on without the one that copied', async () => {
  const { folder, ann, bob, cy, dee } = await scene(3, 4);
  await folder.propose(ann, to(CYNC));
  for (const signer of [bob, cy]) await folder.agree(signer);
  const [proposal] = bob.wallet.state.tables.proposals.rows;
  const random = seededRandom('copy');
  const [input] = new Rounds(bob.wallet, proposal, reviewProposal(bob.wallet, proposal) as Review, random).inputs;
  const { openings } = folder.letters(cy, 'offer').find(({ writer }) => writer === 3)!.body;
  const points = noncePointsIn({ member: 3, bytes: openings });
  const copied = proveOpening(input, { member: 2, secret: bob.membership.share }, points, random).bytes;
  folder.alter(bob, 'offer', (body) => ({ ...body, openings: copied }));
  const { faults, toWrite } = await folder.run(ann);
  expect([faults, toWrite]).toEqual([
    [{ proposal: proposal.id, message: expect.stringMatching(/Bob.*Cy.*same nonce point/) }],
    [],
  ]);

  // A proposer that passes both on is not answered.
  await folder.agree(dee);
  await folder.run(ann);
  const forged = folder.copy();
  forged.alter(ann, 'attempt', (body) => ({ ...body, signers: body.signers.with(2, { member: 3, openings }) }));
  expect(await forged.run(cy)).toMatchObject({ named: ['Ann'], toWrite: [] });

  for (const member of [dee, ann, cy, dee]) await folder.run(member, [], false);
  expect((await folder.run(ann, [], false)).last.status).toBe('ready');
});

it('does not blame a member whose answers the folder loses, and finishes once they arrive', async () => {
  const { folder, ann, bob } = await scene(2, 2);
  await folder.propose(ann, to(CYNC));
  await folder.agree(bob);
  for (let round = 0; round < MAX_MISSED_ATTEMPTS; round++) {
    for (const member of [ann, bob]) await folder.run(member, [], false);
    folder.files = folder.files.filter(({ name }) => !name.includes('-answer-'));
  }
  const { faults, named, toWrite } = await folder.run(ann, [], false);
  expect([faults, named, toWrite]).toMatchObject([[{ message: expect.stringContaining('lost') }], [undefined], []]);
  await folder.run(bob);
  expect(await folder.run(ann, [], false)).toMatchObject({ faults: [], last: { status: 'ready' } });
});
