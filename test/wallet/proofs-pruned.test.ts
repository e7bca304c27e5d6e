import { expect, onTestFinished, test } from 'vitest';
import { verdictText } from '../../cli/wallet/proof-text.js';
import { RPC_ERROR } from '../../src/api/rpc-error.js';
import { decodeBlock } from '../../src/protocol/block.js';
import { COIN } from '../../src/protocol/constants.js';
import { checkProof } from '../../src/wallet/proofs/check.js';
import { proveReserve } from '../../src/wallet/proofs/prove-ownership.js';
import { disclose, provePayment } from '../../src/wallet/proofs/prove-payments.js';
import { trustingDataDir } from '../audit/trusting.js';
import { seededRandom } from '../support/seeded-random.js';
import { startTestNode } from '../support/test-node.js';
import { mine, nodeAt, sparkNodeAt, walletOf } from './chain-fixtures.js';
import { miner, network, payee } from './fixtures.js';

const options = { random: seededRandom('pruned proofs') };
const needsArchive = { code: RPC_ERROR.pruned, message: expect.stringMatching(/is pruned.*archive node/) };

test.each([
  ['ring', () => nodeAt(105)],
  ['Spark', () => sparkNodeAt(80)],
])(
  'proofs of a pruned %s payment hold where kernels suffice, and else ask for an archive',
  async (kind, start) => {
    const { client: archive } = await start();
    const [{ wallet: sender }, { wallet: recipient }] = [
      await walletOf(miner.mnemonic),
      await walletOf(payee.mnemonic),
    ];
    await sender.sync(archive);
    const { txid } = await sender.pay(archive, { recipients: [{ address: payee.address, amount: 3n * COIN }] });
    await mine(archive, 2, miner.address);
    const blocks = (await archive.call('get_raw_blocks', { start_height: 1 })).blocks.map(decodeBlock);
    const nodeCutBut = async (whole: number) => {
      const node = await startTestNode({ dataDir: await trustingDataDir(blocks, blocks.length - whole) });
      onTestFinished(() => node.stop());
      return node.client;
    };
    const pruned = await nodeCutBut(1);
    await Promise.all([sender.sync(pruned), recipient.sync(pruned)]);

    for (const { proof } of [
      await provePayment(recipient, pruned, { txid }, options),
      await disclose(recipient, pruned, { from: '2020-01-01', to: '2099-12-31' }, options),
      proveReserve(recipient, 3n * COIN, options),
    ]) {
      const verdict = await checkProof(proof, pruned, { network });
      expect(verdict).toMatchObject({ problems: [], node: { pruned: true } });
      expect(verdict.shown).toEqual((await checkProof(proof, archive, { network })).shown);
      expect(verdictText(proof, verdict, false)).toMatch(/Pruned node/);
      expect((await checkProof({ ...proof, challenge: 'x' }, pruned, { network })).problems.join()).toMatch(/wrong/);
    }

    const { proof } = await provePayment(sender, pruned, { txid }, options);
    await expect(checkProof(proof, pruned, { network })).rejects.toMatchObject(needsArchive);
    expect((await checkProof(proof, archive, { network })).problems).toEqual([]);

    if (kind !== 'ring') return;
    sender.state.transactions.delete(txid);
    await expect(provePayment(sender, pruned, { txid }, options)).rejects.toMatchObject(needsArchive);
    const lessPruned = await nodeCutBut(2);
    const remade = await provePayment(sender, lessPruned, { txid }, options);
    expect((await checkProof(remade.proof, lessPruned, { network })).problems).toEqual([]);
  },
  60_000,
);
