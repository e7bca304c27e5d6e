// Ways in which a coin could be given a weaker or a second cover without its owner knowing.
import { expect, test } from 'vitest';
import { GRACE_BLOCKS } from '../../src/consensus/rules-in-force.js';
import { decodeAddress } from '../../src/protocol/address.js';
import { decodeBlock, joinBlock } from '../../src/protocol/block.js';
import { COIN } from '../../src/protocol/constants.js';
import { decodeTransaction } from '../../src/protocol/transaction.js';
import { rotateViewKey } from '../../src/wallet/addresses/rotation.js';
import { sendPlans } from '../../src/wallet/sending/payments.js';
import { formsTakenBy } from '../../src/wallet/spend-methods.js';
import { mine, sparkNodeAt, tap, walletOf } from './chain-fixtures.js';
import { miner, network } from './fixtures.js';
import { InventedChain } from './invented-chain.js';
import { to } from './retry-fixtures.js';
import { coldPair, rent, sparkNode } from './spark-cold-scene.js';

/** As a node would show its newest block, to make the wallet think that Spark is not active. */
function stripRoot(chain: InventedChain) {
  const { header, transactions } = chain.blocks[chain.height];
  const bytes = transactions.map((tx) => tx.bytes);
  chain.blocks[chain.height] = decodeBlock(joinBlock({ ...header, sparkSetRoot: new Uint8Array(32) }, bytes));
}

test('a block without a set root cannot follow one that has it', async () => {
  const { wallet } = await walletOf();
  const chain = new InventedChain(3);
  chain.mineTo(3);
  await wallet.sync(chain.node);
  Object.assign(chain, { activation: Infinity }).add();
  await expect(wallet.sync(chain.node)).rejects.toThrow('block 4 without a set root, after a block with one');
  expect(wallet.state.height).toBe(3);
});

test('a wallet that was shown a false activation follows the true chain again', async () => {
  const { wallet } = await walletOf();
  const chain = new InventedChain(3);
  chain.mineTo(4);
  await wallet.sync(chain.node);
  Object.assign(chain, { activation: Infinity }).cutTo(2);
  chain.mineTo(6);
  await wallet.sync(chain.node);
  expect(wallet.state.height).toBe(6);
});

test('a version 2 coin is not taken from a block without a set root', async () => {
  const { wallet } = await walletOf();
  const chain = new InventedChain(1);
  chain.add([], decodeAddress(wallet.address, network));
  stripRoot(chain);
  const batch = await chain.node.call('get_kernel_batch', { start_height: 1, max_blocks: 1 });
  const newer = new InventedChain(1);
  newer.add();
  const node = tap(newer.node, { get_kernel_batch: () => Promise.resolve(batch) });
  await expect(wallet.sync(node)).rejects.toThrow('version 2 transaction in block 1');
  expect(wallet.coins).toEqual([]);
});

test('a node cannot keep the grace period open', async () => {
  const { wallet } = await walletOf();
  const activation = 65;
  const chain = new InventedChain(activation);
  const info = { transaction_version: 2, transaction_versions: [1, 2], effective_ring_size: 11 } as never;
  const versionsFor = async (nextHeight: number) => {
    chain.mineTo(nextHeight - 1);
    await wallet.sync(chain.node);
    return formsTakenBy(info, wallet.state).map(({ version }) => version);
  };
  expect(await versionsFor(activation + GRACE_BLOCKS - 1)).toEqual([2, 1]);
  expect(await versionsFor(activation + GRACE_BLOCKS)).toEqual([2]);
}, 60_000);

test('nothing is sent with the marks and change of an epoch that ended while it was proved', async () => {
  const { client: node } = await sparkNodeAt(80);
  const { wallet } = await walletOf(miner.mnemonic);
  const plan = await wallet.plan(node, to(COIN));
  const onProgress = ({ stage, done }) => {
    if (stage === 'proving' && done === 0) void wallet.useBetween(rotateViewKey);
  };
  const sending = wallet.use((session) => sendPlans(session, node, [plan], { onProgress }));
  await expect(sending).rejects.toThrow('keys were rotated');
  expect([wallet.outgoing, (await node.call('get_mempool_info', {})).size]).toEqual([[], 0]);
}, 60_000);

test('a signer that later pays by itself keeps the window that it signed', async () => {
  const { client: node } = await sparkNode();
  const { signer, write, sign } = await coldPair(node);
  const file = await write();
  await sign(file);
  await mine(node, 3);
  const plan = await signer.wallet.plan(node, { recipients: [rent] });
  const [signed] = file.transactions[0].inputs as { public_key: string; window: { set_end: number } }[];
  expect(plan.inputs.map(({ publicKey }) => publicKey)).toEqual([signed.public_key]);
  const { txid } = await signer.wallet.send(node, plan);
  const { inputs } = decodeTransaction(signer.wallet.state.transactions.get(txid)!);
  expect(inputs).toMatchObject([{ setEnd: signed.window.set_end }]);
}, 60_000);

test('a signer that pays by itself is warned of a coin that it signed in a ring', async () => {
  const { client: node } = await sparkNodeAt(80);
  const { wallet } = await walletOf(miner.mnemonic);
  const { inputs } = await wallet.plan(node, to(COIN));
  await wallet.use(({ state }) => void (state.signedRings[inputs[0].publicKey] = []));
  expect((await wallet.plan(node, to(COIN))).warnings).toMatchObject([{ code: 'cover-changed' }]);
}, 60_000);
