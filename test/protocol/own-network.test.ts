// A network that is in no list, with mainnet's rules, works wherever a built-in one does.
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { NodeClient } from '../../src/api/node-client.js';
import { WalletClient } from '../../src/api/wallet-client.js';
import { createNetwork } from '../../src/launch/create-network.js';
import { decodeAddress, encodeAddress } from '../../src/protocol/address.js';
import { decodeBlock } from '../../src/protocol/block.js';
import { COIN } from '../../src/protocol/constants.js';
import { deriveAddress, deriveEpochKeys } from '../../src/protocol/keys.js';
import { type Network, NETWORKS } from '../../src/protocol/network.js';
import { toHex } from '../../src/support/bytes.js';
import { silentLogger as logger } from '../../src/support/logger.js';
import { genesisChain, HeaderWalk } from '../../src/wallet/checking/header-walk.js';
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

const founding = { name: 'club-7', prefix: 'Club', genesisTime: NETWORKS.regtest.genesisTime, leastDifficulty: 1n };
const network = createNetwork({ ...founding, message: 'Today' });
/** Of the same name, id and prefix. */
const namesake = createNetwork({ ...founding, message: 'Another day' });
const [ours, theirs] = [network, namesake].map(({ checkpoints }) => `(genesis ${checkpoints[0].slice(0, 8)})`);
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
  const inStep = { network: 'club-7', height: 73, transaction_versions: [2] };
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
  expect(() => decodeAddress(addressOn(namesake), network)).toThrow(`not of club-7 ${ours} but of another network`);
  expect(() => decodeAddress(addressOn(NETWORKS.testnet), network)).toThrow('a testnet address, and this is club-7');
  expect(() => decodeAddress(addressOn(network), NETWORKS.testnet)).toThrow(
    'whose prefix is Club, and testnet addresses begin with tCYNC',
  );
});

test("its prefix may begin with a built-in network's", () => {
  const similar = { ...network, addressPrefix: 'CYNCx' };
  expect(decodeAddress(addressOn(similar), similar)).toEqual(deriveAddress(keysOn(similar), 0));
  expect(() => decodeAddress(addressOn(similar), NETWORKS.mainnet)).toThrow('whose prefix is CYNCx');
  expect(() => decodeAddress(addressOn(NETWORKS.mainnet), { ...network, addressPrefix: 'CY' })).toThrow(
    'a mainnet address',
  );
});

test('its view keys and proofs are read back, and a proof holds on it alone', async () => {
  const { viewSecret, spendKey } = keysOn(network);
  const key = { viewSecret, spendKey, epoch: 0, highestSubaddress: 0 };
  expect(decodeViewKey(encodeViewKey(key, network), network, 'it')).toEqual(key);
  expect(() => decodeViewKey(encodeViewKey(key, network), namesake, 'it')).toThrow(
    `club-7 ${ours} view key, and this is club-7 ${theirs}`,
  );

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
  await expect(Wallet.open({ ...options, network: namesake })).rejects.toThrow(`${ours}, and this is club-7 ${theirs}`);
  const again = await Wallet.open(options);
  onTestFinished(() => again.close());
  expect(again.address).toBe(first.address);
});

test('its chain opens again, and on no other network', async () => {
  const { dataDir, stop } = await start();
  await stop();
  await expect(start({ dataDir, network: namesake })).rejects.toThrow(`is of club-7 ${ours}, not club-7 ${theirs}`);
  const moved = tempDir();
  cpSync(join(dataDir, 'club-7'), join(moved, 'testnet'), { recursive: true });
  await expect(start({ dataDir: moved, network: NETWORKS.testnet })).rejects.toThrow('is of club-7, not testnet');
  expect((await (await start({ dataDir })).client.call('get_info', {})).height).toBe(0);
});

test('a node and a block of a namesake are refused, and both networks are named', async () => {
  const node = await start();
  const client = new NodeClient({ network: namesake, url: node.url });
  onTestFinished(() => client.close());
  await expect(client.call('get_info', {})).rejects.toThrow(`on club-7 ${ours}, not club-7 ${theirs}`);
  const other = new ChainBuilder({ network: namesake });
  other.mine(1);
  await expect(node.submit(other.encoded)).rejects.toThrow(`another network ${theirs}, and this is club-7 ${ours}`);
});

test("its first block must have the roots that its file names, for a node and for a wallet's check", async () => {
  const plain = new ChainBuilder({ network: { ...network, activeFromStart: [] } });
  plain.mine(1);
  const node = await start();
  await expect(node.submit(plain.encoded)).rejects.toThrow(/header|coinbase/);
  expect((await node.client.call('get_info', {})).height).toBe(0);
  const walk = new HeaderWalk(genesisChain(network), network, node.client, Date.now() / 1000);
  expect(() => walk.add(decodeBlock(plain.encoded[0]))).toThrow('without a set root');
});

test('a node finds the peers of its file, and keeps to its checkpoints', async () => {
  const builder = new ChainBuilder({ network });
  builder.mine(3);
  const seedNode = await start();
  await seedNode.submit(builder.encoded);
  const right = { ...network.checkpoints, 2: toHex(decodeBlock(builder.encoded[1]).hash) };
  const member = await start({
    network: { ...network, peers: [seedNode.p2pAddress], checkpoints: right },
    discovery: true,
  });
  await eventually(async () => expect((await member.client.call('get_info', {})).height).toBe(3));
  await member.stop();

  const forked = { ...network, checkpoints: { ...right, 2: 'ab'.repeat(32) } };
  await expect(start({ network: forked, dataDir: member.dataDir })).rejects.toThrow('this node is on a fork');
  const fresh = await start({ network: forked });
  await expect(fresh.submit(builder.encoded)).rejects.toThrow('another block is fixed at this height');
  expect((await fresh.client.call('get_info', {})).height).toBe(1);
});
