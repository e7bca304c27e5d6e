// A network that is in no list, with mainnet's rules, works wherever a built-in one does.
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { WalletClient } from '../../src/api/wallet-client.js';
import { decodeAddress, encodeAddress } from '../../src/protocol/address.js';
import { decodeBlock, encodeBlock } from '../../src/protocol/block.js';
import { COIN } from '../../src/protocol/constants.js';
import { genesisBlock } from '../../src/protocol/genesis.js';
import { newHeader } from '../../src/protocol/header.js';
import { deriveAddress, deriveEpochKeys } from '../../src/protocol/keys.js';
import { type Network, NETWORKS, OWN_NETWORK_ID } from '../../src/protocol/network.js';
import { toHex } from '../../src/support/bytes.js';
import { silentLogger as logger } from '../../src/support/logger.js';
import { decodeViewKey, encodeViewKey } from '../../src/wallet/keys/view-key.js';
import { checkProof } from '../../src/wallet/proofs/check.js';
import { proofSchema } from '../../src/wallet/proofs/format.js';
import { signMessage } from '../../src/wallet/proofs/prove-ownership.js';
import { serveWallet } from '../../src/wallet/serve/server.js';
import { Wallet } from '../../src/wallet/wallet.js';
import { ChainBuilder } from '../support/chain-builder.js';
import { eventually } from '../support/eventually.js';
import { tempDir } from '../support/temp.js';
import { startTestNode, type TestNodeOptions } from '../support/test-node.js';
import { freshOptions } from '../wallet/fixtures.js';

/** Its genesis is regtest's but for the magic. */
function ownNetwork(magic: string): Network {
  const { header, transactions } = genesisBlock(NETWORKS.regtest);
  const { hash } = decodeBlock(encodeBlock({ header: newHeader({ ...header, networkMagic: magic }), transactions }));
  const own = { name: 'club-7', id: OWN_NETWORK_ID, magic, addressPrefix: 'Club', isSandbox: false };
  return { ...NETWORKS.regtest, ...own, checkpoints: { 0: toHex(hash) } };
}

const network = ownNetwork('\x00\xff\x80c');
/** Of the same name, id and prefix. */
const namesake = ownNetwork('twin');
const seed = new Uint8Array(64).fill(7);
const keysOn = (each: Network) => deriveEpochKeys(seed, each, 0);
const addressOn = (each: Network) => encodeAddress(deriveAddress(keysOn(each), 0), each);

async function start(options: TestNodeOptions = {}) {
  const node = await startTestNode({ network, discovery: false, threads: 1, ...options });
  onTestFinished(node.stop);
  return node;
}

async function newWallet(options = { ...freshOptions(), network }) {
  const wallet = await Wallet.create(options);
  onTestFinished(() => wallet.close());
  return wallet;
}

test('two nodes keep in step, a served wallet pays, and the chain passes its audit', async () => {
  const [node, alice, bob] = await Promise.all([start(), newWallet(), newWallet()]);
  const builder = new ChainBuilder({ network });
  builder.mine(72, { address: decodeAddress(alice.address, network) });
  await node.submit(builder.encoded);

  const token = 'the token of this test';
  const bind = { host: '127.0.0.1', port: 0 };
  const server = await serveWallet({ wallet: alice, node: node.client, bind, token, logger });
  onTestFinished(server.close);
  const served = new WalletClient({ network, url: server.url, token });
  onTestFinished(() => served.close());
  await served.call('transfer', { destinations: [{ address: bob.address, amount: 3n * COIN }] });
  await eventually(async () => expect((await node.client.call('get_mempool_info', {})).size).toBe(1));
  // Blocks that came on time leave the difficulty at 1, where any nonce will do.
  const template = await node.client.call('get_block_template', { address: alice.address });
  await node.submit([template.block]);
  const peer = await start({ addNodes: [node.p2pAddress] });
  const inStep = { network: 'club-7', height: 73 };
  await eventually(async () => expect(await peer.client.call('get_info', {})).toMatchObject(inStep));
  await bob.sync(peer.client);
  expect(bob.coins.map(({ amount }) => amount)).toEqual([3n * COIN]);

  expect(await peer.client.call('full_chain_audit', { start_height: 72, end_height: 73 })).toMatchObject({
    valid: true,
  });
  await expect(node.client.call('generate_blocks', { count: 1, address: bob.address })).rejects.toThrow('is club-7');
});

test('its keys and addresses serve on no other network', () => {
  expect(decodeAddress(addressOn(network), network)).toEqual(deriveAddress(keysOn(network), 0));
  expect(keysOn(namesake).spendSecret).not.toEqual(keysOn(network).spendSecret);
  expect(() => decodeAddress(addressOn(namesake), network)).toThrow('its checksum fails');
  expect(() => decodeAddress(addressOn(NETWORKS.testnet), network)).toThrow('a testnet address, and this is club-7');
  expect(() => decodeAddress(addressOn(network), NETWORKS.testnet)).toThrow('testnet addresses begin with tCYNC');
});

test("its prefix may begin with a built-in network's", () => {
  const similar = { ...network, addressPrefix: 'CYNCx' };
  expect(decodeAddress(addressOn(similar), similar)).toEqual(deriveAddress(keysOn(similar), 0));
});

test('its view keys and proofs are read back, and a proof holds on it alone', async () => {
  const { viewSecret, spendKey } = keysOn(network);
  const key = { viewSecret, spendKey, epoch: 0, highestSubaddress: 0 };
  expect(decodeViewKey(encodeViewKey(key, network), network, 'it')).toEqual(key);

  const made = await signMessage(await newWallet(), 'hello', { random: freshOptions().random });
  const proof = proofSchema.parse(proofSchema.encode(made.proof));
  expect((await checkProof(proof, undefined as never, { network })).problems).toEqual([]);
  expect((await checkProof(proof, undefined as never, { network: namesake })).problems).toHaveLength(1);
});

test('its wallet opens again, and on no other network', async () => {
  const options = { ...freshOptions(), network };
  const first = await newWallet(options);
  await first.close();
  await expect(Wallet.open({ ...options, network: NETWORKS.testnet })).rejects.toThrow('this is testnet');
  await expect(Wallet.open({ ...options, network: namesake })).rejects.toThrow('this is club-7');
  const again = await Wallet.open(options);
  onTestFinished(() => again.close());
  expect(again.address).toBe(first.address);
});

test('its chain opens again, and on no other network', async () => {
  const { dataDir, stop } = await start();
  await stop();
  await expect(start({ dataDir, network: namesake })).rejects.toThrow('Move it to where it belongs');
  const moved = tempDir();
  cpSync(join(dataDir, 'club-7'), join(moved, 'testnet'), { recursive: true });
  await expect(start({ dataDir: moved, network: NETWORKS.testnet })).rejects.toThrow('is of club-7, not testnet');
  expect((await (await start({ dataDir })).client.call('get_info', {})).height).toBe(0);
});
