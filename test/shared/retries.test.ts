// What becomes of a shared wallet's money when a proposal is retried, partly refused, overtaken or given up.
import { expect, it } from 'vitest';
import { resultOf } from '../../cli/wallet/exchange/result.js';
import { showProposal } from '../../cli/wallet/exchange/text.js';
import { DeclinedError } from '../../src/api/rpc-error.js';
import { planRetry } from '../../src/wallet/sending/payments.js';
import { MAX_IDLE_PROPOSALS } from '../../src/wallet/shared/signing/idle-proposals.js';
import { newProposal } from '../../src/wallet/shared/signing/intake.js';
import { seededRandom } from '../support/seeded-random.js';
import { mine, tap } from '../wallet/chain-fixtures.js';
import { miner, network, payee } from '../wallet/fixtures.js';
import { CYNC, Folder, to } from './signing-scene.js';
import { fundedSharedWallets, type TestMember } from './support.js';

const saying = (words: string) => expect.stringContaining(words);
const statusesOf = ({ proposals }) => proposals.map(({ status }) => status);

const through = ({ files }: Folder, node: Folder['node']) => Object.assign(new Folder(node), { files });

async function scene() {
  const { node, members } = await fundedSharedWallets(2, 3, Array(3).fill(5n * CYNC));
  const [ann, bob, cy] = members;
  const folder = new Folder(node);
  const retry = (member: TestMember, txid: string, link = node) =>
    folder.proposeBy(member, (session) => planRetry(session, link, { txid, priority: 4 }));
  return { node, folder, retry, ann, bob, cy };
}

it('does not let a retry that lost to its first attempt pass for unpaid', async () => {
  const { node, folder, retry, ann, bob } = await scene();
  const first = await folder.propose(ann, to(CYNC));
  await expect(retry(ann, first.id)).rejects.toThrow('It is still open');
  const [{ txid }] = (await folder.sign(ann, [bob])).last.receipts;
  await expect(retry(ann, first.id)).rejects.toThrow(`to try again: ${txid}`);
  const second = await retry(ann, txid);
  expect((await folder.sign(ann, [bob])).last).toMatchObject({ status: 'ready', reason: saying('stays pending') });
  await mine(node, 1, miner.address);

  expect((await folder.read(ann)).last).toMatchObject({ status: 'ended', reason: saying('the same payment') });
  await expect(retry(ann, second.id)).rejects.toThrow('Its payment has been made');
  await expect(folder.propose(ann, to(CYNC))).rejects.toThrow(second.id);
  await folder.propose(ann, to(CYNC), true);
  expect((await folder.agree(bob)).last.status).toBe('waiting');
});

it('raises the fee of a payment that the node has dropped, and pays once', async () => {
  const { node, folder, retry, ann, bob, cy } = await scene();
  const dropping = tap(node, { send_raw_transaction: () => Promise.resolve({}) });
  await folder.propose(ann, to(CYNC));
  const [{ txid }] = (await through(folder, dropping).sign(ann, [bob])).last.receipts;
  await retry(ann, txid, dropping);
  const [{ fee }] = (await folder.sign(ann, [bob])).last.receipts;
  await mine(node, 11, miner.address);
  for (const member of [ann, bob, cy]) {
    expect(statusesOf(await folder.read(member))).toEqual(['ended', 'paid']);
    expect(member.wallet.balance()).toMatchObject({ total: 14n * CYNC - fee, unlocked: 14n * CYNC - fee });
  }
  expect((await folder.propose(ann, to(CYNC))).last.status).toBe('waiting');
});

it.each(['retried', 'withdrawn'])('frees every coin of a partly refused batch that is %s', async (remedy) => {
  const { node, folder, retry, ann, bob } = await scene();
  const recipients = Array.from({ length: 16 }, (_, i) => ({ address: payee.address, amount: CYNC / 10n + BigInt(i) }));
  const { id } = await folder.propose(ann, { recipients });
  await folder.answer(ann, [bob]);
  let broadcasts = 0;
  const call: typeof node.call = (method, ...rest) =>
    method === 'send_raw_transaction' && ++broadcasts === 2
      ? Promise.reject(new DeclinedError('Not now.'))
      : node.call(method, ...rest);
  const choosy = through(folder, Object.assign(Object.create(node), { call }));
  const proposals = [showProposal((await choosy.run(ann)).last, ann.wallet, 'brief')];
  const run = { network, picked: undefined, warnings: [], decisions: [], tried: [id] };
  expect(resultOf({ proposals, faults: [], toWrite: [] }, run).failure).toContain('refused part');
  await expect(folder.withdraw(ann, id)).rejects.toThrow('cannot be taken back');
  await mine(node, 1, miner.address);
  const [failed] = ann.wallet.state.outgoing.filter(({ status }) => status.is === 'failed');
  expect((await folder.read(ann)).last.reason).toContain(`--retry ${failed.txid}`);
  await expect(folder.propose(bob, { recipients })).rejects.toThrow(id);

  if (remedy === 'withdrawn') {
    expect((await folder.withdraw(ann, id)).last).toMatchObject({ status: 'withdrawn', reason: saying('1 of its 2') });
  } else {
    await retry(ann, failed.txid);
    expect((await folder.sign(ann, [bob])).last.status).toBe('sent');
  }
  await mine(node, 11, miner.address);
  for (const member of [ann, bob]) {
    expect(statusesOf(await folder.read(member))).toEqual(remedy === 'retried' ? ['ended', 'paid'] : ['withdrawn']);
    expect(member.wallet.balance().unlocked).toBe(member.wallet.balance().total);
  }
});

it("keeps only so many of a member's withdrawn proposals, and all that may have been signed", async () => {
  const { folder, ann, bob } = await scene();
  const signed = await folder.propose(ann, to(CYNC));
  await folder.answer(ann, [bob]);
  await folder.withdraw(ann, signed.id);
  const [{ body }] = folder.letters(ann, 'proposal');
  const random = seededRandom('idle');
  const propose = async () => {
    const copy = { ...body, salt: random(32) };
    const { id, digest } = await ann.wallet.use((session) => newProposal(session, 1, copy));
    folder.write(ann, id, copy);
    return { id, withdraw: () => folder.write(ann, id, { kind: 'refusal', digest }) };
  };
  for (let i = 0; i < MAX_IDLE_PROPOSALS + 2; i++) (await propose()).withdraw();
  expect((await folder.read(bob)).proposals).toHaveLength(1 + MAX_IDLE_PROPOSALS);

  folder.files = [];
  const { id } = await propose();
  const { proposals, last } = await folder.read(bob);
  expect(proposals).toHaveLength(1 + MAX_IDLE_PROPOSALS);
  expect([proposals[0], last]).toMatchObject([
    { id: signed.id, status: 'withdrawn', reason: saying('can still send it') },
    { id, status: 'asks-consent' },
  ]);
});
