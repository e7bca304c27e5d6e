import { mnemonicToSeedSync } from '@scure/bip39';
import { describe, expect, it } from 'vitest';
import { multiply } from '../../src/crypto/point.js';
import { decodeAddress, encodeAddress } from '../../src/protocol/address.js';
import { decodeBlock, encodeBlock, merkleRoot } from '../../src/protocol/block.js';
import { encodeAll } from '../../src/protocol/borsh.js';
import { genesisBlock } from '../../src/protocol/genesis.js';
import { deriveAddress, deriveEpochKeys } from '../../src/protocol/keys.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { makeOutput, openOutput, sharedSecretOf, txSecretOf } from '../../src/protocol/output.js';
import { difficultyOf, POW_NONCE_OFFSET, powInput, powKey, targetFor } from '../../src/protocol/pow.js';
import { decodeTransaction, signingHash, writeOutput } from '../../src/protocol/transaction.js';
import { HashPool } from '../../src/randomx/hash-pool.js';
import { concatBytes, fromHex, toHex } from '../../src/support/bytes.js';
import { vectorBlocks, jsonVectors, vectorLines } from '../support/vectors.js';

const vectors = jsonVectors('primitives.json');

describe('the protocol vectors', () => {
  it('give the Merkle root of each number of leaves', () => {
    const leaves = vectors.merkle.leaves.map(fromHex);
    expect(leaves.map((_, i) => toHex(merkleRoot(leaves.slice(0, i + 1))))).toEqual(vectors.merkle.roots_of_first_n);
  });

  it.each(vectors.keys)('give the keys and addresses of $network, epoch $epoch', (vector) => {
    const network = NETWORKS[vector.network];
    const keys = deriveEpochKeys(mnemonicToSeedSync(vectors.mnemonic), network, vector.epoch);
    expect([toHex(keys.spendSecret), toHex(keys.viewSecret)]).toEqual([vector.spend_secret, vector.view_secret]);
    for (const [index, text] of Object.entries(vector.addresses)) {
      expect(encodeAddress(deriveAddress(keys, Number(index)), network)).toBe(text);
      expect(encodeAddress(decodeAddress(text, network), network)).toBe(text);
    }
  });

  it.each(vectors.outputs)('give output $index, and open it again', (vector) => {
    const address = decodeAddress(vector.address, NETWORKS.testnet);
    const kind = vector.coinbase ? 'coinbase' : 'transfer';
    const place = { version: 1, kind, context: fromHex(vector.context), index: vector.index } as const;
    const [amount, salt] = [BigInt(vector.amount), fromHex(vector.salt)];
    const { output, blinding } = makeOutput({ address, amount, memo: vector.memo }, place, salt);
    const sharedPoint = multiply(txSecretOf(salt, place, address), address.viewKey);

    expect(toHex(encodeAll(output, writeOutput))).toBe(vector.output);
    expect([toHex(blinding), toHex(sharedSecretOf(sharedPoint, place))]).toEqual([vector.blinding, vector.k]);
    expect(openOutput(output, place, sharedPoint, address)).toMatchObject({ amount, memo: vector.memo ?? '' });
  });

  it.each(vectors.genesis)('give the genesis block and proof-of-work keys of $network', (vector) => {
    const network = NETWORKS[vector.network];
    const { bytes, hash, header } = genesisBlock(network);
    expect([bytes, hash, powInput(header)].map(toHex)).toEqual([vector.block, vector.hash, vector.pow_input]);
    for (const [height, key] of Object.entries(vector.pow_key_at)) {
      expect(toHex(powKey(network, Number(height)))).toBe(key);
    }
  });

  it.each(vectors.targets)('give the target of difficulty $difficulty', ({ difficulty, target }) => {
    expect(toHex(targetFor(BigInt(difficulty)))).toBe(target);
    expect(difficultyOf(fromHex(target))).toBe(BigInt(difficulty));
  });

  it('give the txid and signing hash of the first transfer', () => {
    const { hex, txid, signing_hash } = jsonVectors('regtest.json').first_transfer;
    const tx = decodeTransaction(fromHex(hex));
    expect([toHex(tx.txid), toHex(signingHash(tx))]).toEqual([txid, signing_hash]);
  });

  it.each(['regtest.blocks', 'testnet.blocks'])('of %s encode to the bytes that they were decoded from', (name) => {
    for (const bytes of vectorBlocks(name)) expect(toHex(encodeBlock(decodeBlock(bytes)))).toBe(toHex(bytes));
  });

  it('give the hash that XMRig found', async () => {
    const [, login, submit] = vectorLines('stratum-xmrig.jsonl').map((line) => JSON.parse(line).message);
    const { blob, seed_hash, height } = login.result.job;
    const input = concatBytes([fromHex(blob)]);
    input.set(fromHex(submit.params.nonce), POW_NONCE_OFFSET);
    expect(toHex(powKey(NETWORKS.testnet, height))).toBe(seed_hash);
    const pool = new HashPool({ threads: 1 });
    const [hash] = await pool.hash(fromHex(seed_hash), [input]).finally(() => pool.close());
    expect(toHex(hash)).toBe(submit.params.result);
  });
});
