import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { verdictText } from '../../cli/wallet/proof-text.js';
import { hashToScalar, taggedHash } from '../../src/crypto/hash.js';
import { commit, G, multiply, multiplyBase, sumPoints } from '../../src/crypto/point.js';
import { GROUP_ORDER } from '../../src/crypto/scalar.js';
import { decodeAddress } from '../../src/protocol/address.js';
import { decodeBlock } from '../../src/protocol/block.js';
import { COIN } from '../../src/protocol/constants.js';
import { blindingOf, makeOutput, openOutput, sharedSecretOf, viewTagOf } from '../../src/protocol/output.js';
import {
  bigintFromLittleEndian,
  bigintToLittleEndian,
  concatBytes,
  fromHex,
  toHex,
  u64Bytes,
} from '../../src/support/bytes.js';
import type { NodeLink } from '../../src/wallet/node-link.js';
import { checkProof } from '../../src/wallet/proofs/check.js';
import { coinSecretOf } from '../../src/wallet/keys/coin-keys.js';
import { digestOf, type PaymentEntry, type Proof, type ProofOf } from '../../src/wallet/proofs/format.js';
import { addressText, signForAddress } from '../../src/wallet/proofs/making.js';
import { openEntry } from '../../src/wallet/proofs/opening.js';
import { decodeProof, encodeProof, readProof, writeProof } from '../../src/wallet/proofs/proof-file.js';
import { proveReserve, signMessage } from '../../src/wallet/proofs/prove-ownership.js';
import { disclose, provePayment } from '../../src/wallet/proofs/prove-payments.js';
import { signAsCoin } from '../../src/wallet/proofs/signatures.js';
import { viewKeyOf } from '../../src/wallet/addresses/epoch-view-key.js';
import { Wallet } from '../../src/wallet/wallet.js';
import { runBinary, runJson } from '../support/binary.js';
import { seededRandom } from '../support/seeded-random.js';
import { chainBlocks, mine, nodeAt, reorganise, tap, walletOf } from './chain-fixtures.js';
import { freshOptions, freshPath, miner, network, password, payee } from './fixtures.js';

const random = seededRandom('proofs');
const options = { random, challenge: 'order 7' };
const always = { from: '2020-01-01', to: '2099-12-31' };
const noNode = { call: () => Promise.reject(new Error('no node')) } as NodeLink;
const check = (proof: Proof, node: NodeLink, challenge?: string) => checkProof(proof, node, { network, challenge });
const problems = async (proof: Proof, node: NodeLink, challenge?: string) =>
  (await check(proof, node, challenge)).problems.join();

async function scene() {
  const { client, url } = await nodeAt(105);
  const [sender, recipient] = [await walletOf(miner.mnemonic), await walletOf(payee.mnemonic)];
  const sync = () => Promise.all([sender.wallet.sync(client), recipient.wallet.sync(client)]);
  await sync();
  const pay = async (extras = {}) => {
    const recipients = [{ address: payee.address, amount: 3n * COIN, memo: 'rent\u001b[2J', ...extras }];
    return (await sender.wallet.pay(client, { recipients })).txid;
  };
  const confirm = (blocks = 1) => mine(client, blocks, miner.address).then(sync);
  return { client, url, sender: sender.wallet, recipient: recipient.wallet, files: recipient.options, pay, confirm };
}

/** The JSON with one value changed, for each value in it. */
function* tamperings(value: unknown): Generator {
  const swaps = {
    regtest: 'testnet',
    payment: 'disclosure',
    disclosure: 'payment',
    message: 'reserve',
    reserve: 'message',
    sent: 'received',
    received: 'sent',
    'spend-key': 'view-key',
    'view-key': 'spend-key',
  };
  if (typeof value === 'number') yield value + 1;
  else if (typeof value === 'string') {
    if (value in swaps) yield swaps[value as keyof typeof swaps];
    else if (value.startsWith('rCYNC')) yield value === miner.address ? payee.address : miner.address;
    else yield value.slice(0, -1) + (value.endsWith('0') ? '2' : '0');
  } else if (Array.isArray(value)) {
    yield* [value.slice(1), [...value, value[0]]];
    for (const [i, each] of value.entries()) for (const changed of tamperings(each)) yield value.with(i, changed);
  } else {
    for (const [key, each] of Object.entries(value as object)) {
      for (const changed of tamperings(each)) yield { ...(value as object), [key]: changed };
    }
  }
}

test('every kind of proof holds as made, and with no field changed, dropped or repeated', async () => {
  const { client, sender, recipient, pay, confirm } = await scene();
  const txid = await pay();
  await confirm();
  const made = [
    await provePayment(sender, noNode, { txid }, options),
    await provePayment(recipient, noNode, { txid }, options),
    await disclose(recipient, noNode, always, options),
    proveReserve(recipient, 201n * COIN, options),
    signMessage(recipient, 'mine', { ...options, signer: { epoch: 0, subaddress: 3 } }),
  ];
  for (const { proof } of made) {
    expect(await problems(decodeProof(encodeProof(proof), 'it'), client, 'order 7')).toBe('');
    expect(await problems(proof, client, 'order 8')).toContain('another challenge');
    for (const changed of tamperings(JSON.parse(encodeProof(proof)))) {
      const text = JSON.stringify(changed);
      const refusal = await (async () => problems(decodeProof(text, 'it'), client))().catch(String);
      expect(refusal, text).toMatch(/wrong|damaged|is for testnet|not confirmed|not exist|twice/);
    }
  }
  const [bySender, byRecipient, disclosure] = made.map(({ proof }) => proof as ProofOf<'payment'>);
  expect(await problems({ ...bySender, signatures: byRecipient.signatures }, client)).toContain('wrong signature');
  expect(await problems({ ...bySender, purpose: 'disclosure', ...always }, client)).toContain('wrong signature');
  const shortened = {
    ...disclosure,
    payments: disclosure.payments.slice(1),
    signatures: disclosure.signatures.slice(1),
  };
  expect(await problems(shortened, client)).toContain('wrong signature');
  const signature = byRecipient.signatures[0].slice();
  signature.set(bigintToLittleEndian(bigintFromLittleEndian(signature.subarray(32, 64)) + GROUP_ORDER, 32), 32);
  expect(await problems({ ...byRecipient, signatures: [signature] }, client)).toContain('wrong signature');
  expect(verdictText(bySender, await check(bySender, client), true)).toMatch(
    /Sent +3 CYNC[^]*rent\\u001b\[2J[^]*1 confirmation\n/,
  );
});

test('a payment holds only while it is in a block and unlocked', async () => {
  const { client, sender, recipient, pay, confirm } = await scene();
  const txid = await pay({ lockHeight: 108n });
  const { proof } = await provePayment(sender, noNode, { txid }, options);
  expect(await problems(proof, client)).toContain('only in the mempool');
  await confirm();
  const receipt = (await provePayment(recipient, noNode, { txid }, options)).proof;
  const text = verdictText(receipt, await check(receipt, client), true);
  expect(text).toMatch(/does not hold[^]*LOCKED until block 108/);
  expect(text).not.toMatch(/received/i);
  await confirm();
  expect(await problems(proof, client)).toBe('');
  await reorganise(client, 105, 3, miner.address);
  expect(await problems(proof, client)).toContain('not confirmed');
});

test('a disclosure has no change, and an old payment is proved without naming it to the node', async () => {
  const { client, sender, recipient, pay, confirm } = await scene();
  const txid = await pay();
  await confirm();
  sender.state.transactions.delete(sender.outgoing.at(-1)!.txid);
  const node = tap(client);
  const { proof, warnings } = await disclose(sender, node, always, options);
  expect(node.requests).toEqual([{ name: 'get_raw_blocks', params: { start_height: 1 } }]);
  expect(warnings.join()).toContain('Left out');
  expect(await problems(proof, client)).toBe('');
  const entries = (proof as ProofOf<'disclosure'>).payments.filter((entry) => toHex(entry.txid) === txid);
  expect(entries).toMatchObject([{ direction: 'sent', address: payee.address, amount: 3n * COIN }]);
  const secrets = [toHex(sender.keyring.viewKeysOf(0).viewSecret), ...sender.coins.map((coin) => coin.keyImage!)];
  expect(secrets.filter((secret) => encodeProof(proof).includes(secret))).toEqual([]);

  const honest = (await disclose(recipient, noNode, always, options)).proof as ProofOf<'disclosure'>;
  const resigned = (changes: object) => {
    const statement = { ...honest, payments: [honest.payments[0]], ...changes };
    const signature = signForAddress(recipient, recipient.coins[0], digestOf(statement, recipient.network), random);
    return problems({ ...statement, signatures: statement.payments.map(() => signature) }, client);
  };
  expect(await resigned({})).toBe('');
  expect(await resigned({ to: '2020-01-02' })).toContain('outside the range');
  expect(await resigned({ payments: [honest.payments[0], honest.payments[0]] })).toContain('twice');
  expect(await resigned({ payments: [{ ...honest.payments[0], amount: 9n * COIN }] })).toContain('not a payment');
});

test('of all outputs in blocks 92 and 93, the payee can prove only the one that its wallet sees', async () => {
  const { client, recipient } = await scene();
  const proved: bigint[] = [];
  for (const tx of chainBlocks.slice(91, 93).flatMap((bytes) => decodeBlock(bytes).transactions.slice(1))) {
    for (const [index, output] of tx.outputs.entries()) {
      const sharedPoint = multiply(recipient.keyring.viewKeysOf(0).viewSecret, output.txPublicKey);
      const shared_secret = sharedSecretOf(sharedPoint, {
        version: 1,
        kind: 'transfer',
        context: tx.inputs[0].keyImage,
        index,
      });
      const mask = taggedHash('amount', shared_secret);
      const amount = bigintFromLittleEndian(output.encryptedAmount.slice(0, 8).map((byte, i) => byte ^ mask[i]));
      for (const subaddress of [0, 1, 2, 3]) {
        const address = addressText(recipient, { epoch: 0, subaddress });
        const entry = {
          direction: 'received',
          txid: tx.txid,
          index,
          address,
          amount,
          shared_secret,
          signed_with: 'spend-key',
        };
        const proof = { purpose: 'payment', version: 1, network: 'regtest', challenge: '', payments: [entry] } as Proof;
        proof.signatures = [
          signForAddress(recipient, { epoch: 0, subaddress }, digestOf(proof, recipient.network), random),
        ];
        const found = await problems(proof, client);
        if (found === '' || found.includes('is locked')) proved.push(amount);
        else expect(found).toContain('not a payment');
      }
    }
  }
  expect(proved).toEqual([7n * COIN]);
});

test('an output built on a shared point that the recipient would not compute is no payment', () => {
  const address = decodeAddress(payee.address, network);
  const [place, salt] = [{ version: 1, kind: 'transfer', context: G, index: 0 } as const, random(16)];
  const shared_secret = sharedSecretOf(G, place);
  const mask = taggedHash('amount', shared_secret);
  const output = {
    ...makeOutput({ address, amount: 5n }, place, salt).output,
    viewTag: viewTagOf(G, place),
    stealthAddress: sumPoints([multiplyBase(hashToScalar('output-key', shared_secret)), address.spendKey]),
    commitment: commit(5n, blindingOf(shared_secret, 'transfer')),
    encryptedAmount: concatBytes([u64Bytes(5n), salt]).map((byte, i) => byte ^ mask[i]),
  };
  expect(openOutput(output, place, G, address)?.amount).toBe(5n);
  for (const opening of [
    { direction: 'sent', salt },
    { direction: 'received', shared_secret },
  ]) {
    expect(openEntry({ ...opening, amount: 5n } as PaymentEntry, output, place, address)).toBeUndefined();
  }
});

test('a reserve counts no copy, no spent coin and no more than its coins hold', async () => {
  const { client, sender, recipient, confirm } = await scene();
  const honest = proveReserve(recipient, 6n * COIN, options).proof as ProofOf<'reserve'>;
  expect(honest.coins).toHaveLength(1);
  const coin = recipient.coins.find(({ amount }) => amount === honest.coins[0].amount)!;
  const resigned = (changes: object) => {
    const statement = { ...honest, ...changes };
    const digest = digestOf(statement, recipient.network);
    const byCoins = statement.coins.map(({ key_image }) =>
      signAsCoin(digest, fromHex(coin.publicKey), key_image, coinSecretOf(recipient.keyring, coin), random),
    );
    const byAddress = signForAddress(recipient, { epoch: 0, subaddress: 0 }, digest, random);
    return problems({ ...statement, signatures: [...byCoins, byAddress] }, client);
  };
  const [entry] = honest.coins;
  expect(await resigned({})).toBe('');
  expect(await resigned({ coins: [entry, { ...entry, txid: random(32) }] })).toContain('one coin twice');
  expect(await resigned({ coins: [{ ...entry, key_image: G }] })).toContain('wrong signature');
  expect(await resigned({ coins: [{ ...entry, amount: 900n * COIN }] })).toContain('does not hold the amount');
  expect(await resigned({ amount: 900n * COIN })).toContain('add up to less');
  expect(() => proveReserve(recipient, 900n * COIN, options)).toThrow('at most');

  const { proof } = proveReserve(sender, 'all', options);
  expect(await problems(proof, client)).toBe('');
  const warnings = [{ code: 'cut-off', message: 'The node has no peers.' }];
  const cutOff = tap(client, { get_info: async (ask) => ({ ...((await ask()) as object), warnings }) });
  expect(await problems(proof, cutOff)).toContain('The node has no peers. It may lack blocks');
  await sender.pay(client, { recipients: [{ address: payee.address, amount: COIN }] });
  await confirm();
  expect(await problems(proof, client)).toContain('has been spent');
  const spent = sender.coins.find(({ spentBy }) => spentBy?.height === 106)!;
  expect(await client.call('is_nullifier_spent', { nullifier_hex: fromHex(spent.keyImage!) })).toEqual({
    spent: true,
    height: 106,
  });
  expect(await client.call('is_nullifier_spent', { nullifier_hex: G })).toEqual({ spent: false, height: null });
});

test('a view-only wallet proves receipts as a holder of the view key, and refuses the rest', async () => {
  const { client, recipient } = await scene();
  const viewer = await Wallet.restoreViewOnly({ ...freshOptions(), viewKey: viewKeyOf(recipient) });
  await viewer.sync(client).finally(() => viewer.close());
  const { txid } = recipient.coins[1];
  await expect(provePayment(viewer, noNode, { txid }, options)).rejects.toThrow('--address');
  const { proof } = await provePayment(
    viewer,
    noNode,
    { txid, address: addressText(viewer, recipient.coins[1]) },
    options,
  );
  expect(verdictText(proof, await check(proof, client), true)).toMatch(/proof holds[^]*may not be its owner/);
  expect(() => proveReserve(viewer, 'all', options)).toThrow(/view-only/);
  expect(() => signMessage(viewer, 'mine', options)).toThrow(/view-only/);
});

test('a message needs no node, survives an editor, and repeats no nonce when the generator is stuck', async () => {
  const { wallet } = await walletOf(payee.mnemonic);
  const stuck = { random: (length: number) => new Uint8Array(length) };
  const proofs = ['März\nThe proof holds.\u202e', 'other'].map((text) => signMessage(wallet, text, stuck).proof);
  const { viewKey } = decodeAddress(payee.address, network);
  const nonces = proofs.map(({ signatures: [bytes] }) =>
    sumPoints([multiplyBase(bytes.slice(32, 64)), multiply(bytes.slice(0, 32), viewKey)]),
  );
  expect(nonces[0]).not.toEqual(nonces[1]);

  const path = freshPath('proof.json');
  await writeProof(path, proofs[0]);
  await expect(writeProof(path, proofs[1])).rejects.toThrow('already exists');
  writeFileSync(
    path,
    Buffer.from(`\ufeff${readFileSync(path, 'utf8').normalize('NFD').replaceAll('\n', ' \r\n')}`, 'utf16le'),
  );
  const proof = await readProof(path);
  expect(verdictText(proof, await check(proof, noNode), false)).toContain('| März\n| The proof holds.\\u202e\n');
});

test('the commands make a proof, and exit 1 for another challenge', async () => {
  const { url, recipient, files } = await scene();
  await recipient.close();
  const run = { env: { COINCYNC_NETWORK: 'regtest', COINCYNC_NODE: url, COINCYNC_WALLET_PASSWORD: password } };
  const out = freshPath('proof.json');
  await runJson(
    ['wallet', 'prove', '--wallet-file', files.path, '--reserve', '100', '--challenge', 'a', '--out', out],
    run,
  );
  const command = ['wallet', 'check', '--file', out, '--challenge'];
  expect(await runJson([...command, 'a'], run)).toMatchObject({ valid: true, unspent: '200000000000000' });
  expect(await runBinary([...command, 'b'], run)).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('does not hold'),
  });
});
