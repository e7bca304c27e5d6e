import { expect, test } from 'vitest';
import { randomScalar } from '../../src/crypto/scalar.js';
import { proveOwnership } from '../../src/crypto/spark/ownership.js';
import { taggedHash } from '../../src/crypto/hash.js';
import { decodeTransaction, type ParsedTransaction } from '../../src/protocol/transaction.js';
import { fromHex } from '../../src/support/bytes.js';
import { coinSecretOf } from '../../src/wallet/keys/coin-keys.js';
import type { NodeLink } from '../../src/wallet/node-link.js';
import { checkProof } from '../../src/wallet/proofs/check.js';
import { digestOf, type Proof } from '../../src/wallet/proofs/format.js';
import { decodeProof, encodeProof } from '../../src/wallet/proofs/proof-file.js';
import { proveReserve, signMessage } from '../../src/wallet/proofs/prove-ownership.js';
import { disclose, provePayment } from '../../src/wallet/proofs/prove-payments.js';
import { seededRandom } from '../support/seeded-random.js';
import { mine, walletOf } from './chain-fixtures.js';
import { network } from './fixtures.js';
import { coldPair, miner, payee, rent, sparkNode } from './spark-cold-scene.js';

const random = seededRandom('spark proofs');
const options = { random, challenge: 'order 7' };
const always = { from: '2020-01-01', to: '2099-12-31' };
const noNode = { call: () => Promise.reject(new Error('no node')) } as NodeLink;
const problems = async (proof: Proof, node: NodeLink) =>
  (await checkProof(decodeProof(encodeProof(proof), 'it'), node, { network })).problems.join();

async function paid() {
  const { client } = await sparkNode();
  const [first, { wallet: recipient }] = [await walletOf(miner.mnemonic), await walletOf(payee.mnemonic)];
  const { txid } = await first.wallet.pay(client, { recipients: [rent] });
  await mine(client, 1, miner.address);
  const sender = await first.reopen();
  for (const wallet of [sender, recipient]) await wallet.sync(client);
  return { client, sender, recipient, txid };
}

test('every kind of proof holds for version 2, says so, and asks its maker for no node', async () => {
  const { client, sender, recipient, txid } = await paid();
  sender.state.transactions.delete(txid);
  const made = [
    await provePayment(sender, noNode, { txid }, options),
    await provePayment(recipient, noNode, { txid }, options),
    await provePayment(sender, noNode, { txid: sender.coins.at(-2)!.txid, as: 'recipient' }, options),
    await disclose(sender, noNode, always, options),
    await disclose(recipient, noNode, always, options),
    proveReserve(recipient, 'all', options),
  ];
  for (const { proof } of made) {
    expect(proof.version).toBe(2);
    expect(await problems(proof, client)).toBe('');
    expect(await problems({ ...proof, challenge: 'order 8' }, client)).toContain('wrong');
    expect(await problems({ ...proof, version: 1 }, client)).toContain('wrong');
  }
  expect(signMessage(sender, 'mine', options).proof.version).toBe(1);

  const { proof: reserve } = proveReserve(sender, 'all', options);
  await sender.pay(client, { recipients: [{ ...rent, amount: 5n }] });
  await mine(client, 1);
  expect(await problems(reserve, client)).toContain('has been spent');
});

test("a sender's proof takes the coin's secret as well as u, and the chain's own proof is none", async () => {
  const { client, sender, txid } = await paid();
  const { proof } = await provePayment(sender, noNode, { txid }, options);
  const [first] = (decodeTransaction(sender.state.transactions.get(txid)!) as ParsedTransaction<2>).inputs;
  const { keyImage, u } = sender.outgoing.find((each) => each.txid === txid)!.sent!.claim!;
  const secret = coinSecretOf(
    sender.keyring,
    sender.coins.find((coin) => coin.keyImage === keyImage)!,
  );
  const parts = [first.keyImage, first.maskedKey, first.maskedBase, first.mask];
  const statement = { ...first, message: taggedHash('proof-sender', digestOf(proof, network), ...parts), position: 0 };
  const verdictOn = (signature: Uint8Array) => problems({ ...proof, signatures: [signature] }, client);

  expect(await verdictOn(proveOwnership(statement, { secret, u: fromHex(u) }, random))).toBe('');
  for (const signature of [
    proveOwnership(statement, { secret: randomScalar(random), u: fromHex(u) }, random),
    proveOwnership(statement, { secret, u: randomScalar(random) }, random),
    first.ownership,
    proof.signatures[0].subarray(32),
    new Uint8Array(128),
    new Uint8Array(128).fill(255),
  ]) {
    expect(await verdictOn(signature)).toContain('wrong signature');
  }
});

test('a cold signer proves by the signing hash, and only the signature that was mined holds', async () => {
  const { client } = await sparkNode();
  const { signer, hot, write, sign, submit } = await coldPair(client);
  const file = await write();
  const [unused, used] = [await sign(file), await sign(file)];
  const proofOf = async ({ names: [signingHash] }: typeof used) =>
    (await provePayment(signer.wallet, undefined, { signingHash }, options)).proof;
  const [{ txid }] = (await submit(used)).receipts;
  const proof = await proofOf(used);
  expect(await problems(proof, client)).toContain('is not confirmed');
  await mine(client, 1);
  expect(await problems(proof, client)).toBe('');
  expect(await problems(await proofOf(unused), client)).toContain('is not confirmed');

  const text = encodeProof(proof);
  const altered = (from: string, to: string) => problems(decodeProof(text.replace(from, to), 'it'), client);
  expect(await altered(`"${rent.amount}"`, '"5"')).toContain('wrong signature');
  expect(await altered(used.names[0], unused.names[0])).toContain('is not confirmed');
  const disclosure = JSON.stringify({ ...JSON.parse(text), purpose: 'disclosure', ...always });
  const namedTwice = text.replace('"key_image"', `"txid": "${txid}", "key_image"`);
  for (const each of [disclosure, namedTwice, text.replace(/"key_image": "\w+"/, '"index": 0')]) {
    expect(() => decodeProof(each, 'it')).toThrow('damaged');
  }

  await expect(provePayment(hot, client, { txid }, options)).rejects.toThrow(`--signing-hash ${used.names[0]}`);
  await expect(provePayment(signer.wallet, undefined, { txid }, options)).rejects.toThrow('with --signing-hash');
  await expect(proofOf({ ...used, names: ['00'.repeat(32)] })).rejects.toThrow('no cold-signed Spark payment');
});
