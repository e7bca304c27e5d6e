// Honest chains for a proxy to lie about, and the blocks that it invents.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect } from 'vitest';
import type { KernelBlock, ScanKernel } from '../../src/api/kernel-batch.js';
import type { NodeClient } from '../../src/api/node-client.js';
import { advanceHeaderState, chainParams, headerStateAt, nextDifficulty } from '../../src/consensus/header-state.js';
import { decodeAddress } from '../../src/protocol/address.js';
import { merkleRoot } from '../../src/protocol/block.js';
import type { CipId } from '../../src/protocol/cips.js';
import { COIN } from '../../src/protocol/constants.js';
import { decodeHeader, type Header, headerHash, newHeader } from '../../src/protocol/header.js';
import { kernelHash, kernelRootAfter } from '../../src/protocol/kernel.js';
import { coinbaseContext, makeOutput } from '../../src/protocol/output.js';
import { targetFor } from '../../src/protocol/pow.js';
import { fromHex, toHex } from '../../src/support/bytes.js';
import { fieldRecordsOf } from '../../src/wallet/file/records.js';
import type { Wallet } from '../../src/wallet/wallet.js';
import { editingBlock } from '../support/lying-proxy.js';
import { oncePerRun } from '../support/once-per-run.js';
import { seededRandom } from '../support/seeded-random.js';
import { startTestNode, type TestNode } from '../support/test-node.js';
import { blocksOf, dataDirHolding, mine, walletOf } from './chain-fixtures.js';
import { miner, network, payee } from './fixtures.js';
import { to } from './retry-fixtures.js';

const random = seededRandom('lying nodes');
export const payeeAddress = decodeAddress(payee.address, network);

/** The payee gets 1 CYNC in the first of these blocks and 2 in the second. Another copy of it spends the 2 in the third. */
export const [PAID, PAID_AGAIN, SPENT, TIP] = [81, 82, 93, 105];

const nodes: TestNode[] = [];
afterAll(() => Promise.all(nodes.map((node) => node.stop())));

export async function keptNode(options: Parameters<typeof startTestNode>[0]) {
  const node = await startTestNode(options);
  nodes.push(node);
  return node;
}

/** The blocks up to `TIP`, which are made once for a whole run. */
async function blocksWith(activate: CipId[]) {
  const directory = await oncePerRun(`lying-scene-${activate.join('-')}`, async (directory) => {
    const { client } = await keptNode({ activate });
    const [payer, paid] = [await walletOf(miner.mnemonic), await walletOf(payee.mnemonic)];
    await mine(client, PAID - 1, miner.address);
    for (const amount of [COIN, 2n * COIN]) {
      await payer.wallet.pay(client, to(amount));
      await mine(client, 1, miner.address);
    }
    await mine(client, SPENT - PAID_AGAIN - 1, miner.address);
    await paid.wallet.pay(client, to((3n * COIN) / 2n, miner.address));
    await mine(client, TIP - SPENT + 1, miner.address);
    writeFileSync(join(directory, 'blocks'), (await blocksOf(client)).map(toHex).join('\n'));
  });
  return readFileSync(join(directory, 'blocks'), 'latin1').split('\n').map(fromHex);
}

async function build(activate: CipId[], tip: number) {
  const { client, url } = await keptNode({ dataDir: await dataDirHolding(await blocksWith(activate)) });
  if (tip > TIP) await mine(client, tip - TIP, miner.address);
  const paid = await walletOf(payee.mnemonic);
  await paid.wallet.sync(client);
  const truth = coinsOf(paid.wallet);
  expect(truth.map(({ height, spentBy }) => [height, spentBy?.height])).toEqual([
    [PAID, undefined],
    [PAID_AGAIN, SPENT],
    [SPENT, undefined],
  ]);
  return { honest: client, url, truth, tip };
}

const scenes = new Map<string, ReturnType<typeof build>>();

/** Built once for a file. No test may add to it. */
export function sceneWith(activate: CipId[], tip = TIP) {
  const name = `${activate} ${tip}`;
  if (!scenes.has(name)) scenes.set(name, build(activate, tip));
  return scenes.get(name)!;
}

export type Scene = Awaited<ReturnType<typeof build>>;

export const coinsOf = (wallet: Wallet) => structuredClone([...wallet.coins]);

/** All that a refusal must leave as it was. Headers that have passed their own checks may be kept. */
export const holdingsOf = (wallet: Wallet) => ({
  fields: fieldRecordsOf(wallet.state).filter((record) => !record.startsWith('{"field":"bestChain"')),
  coins: coinsOf(wallet),
  outgoing: structuredClone([...wallet.outgoing]),
});

const outputTo = (tx: ScanKernel, index: number, amount: bigint) =>
  makeOutput(
    { address: payeeAddress, amount },
    { version: tx.version, kind: 'transfer', context: tx.keyImages[0], index },
    random(16),
  ).output;

const editingPayment = (height: number, edit: (tx: ScanKernel) => void) =>
  editingBlock(height, ({ transactions }) => edit(transactions[1]));

function setKeyImage(tx: ScanKernel, keyImage: Uint8Array, at = 0) {
  tx.keyImages[at] = keyImage;
  if (tx.inputs) tx.inputs = tx.inputs.with(at, { ...tx.inputs[at], keyImage });
}

/** Each leaves every header and txid as it is. `found` and `removed` are what putting it right does. */
export const BODY_LIES = [
  {
    name: "a real 1 CYNC transaction's body is replaced under its txid, and shows as 1,000 CYNC",
    height: PAID,
    lie: ({ truth: [{ outputIndex }] }: Scene) =>
      editingPayment(PAID, (tx) => void (tx.outputs[outputIndex] = outputTo(tx, outputIndex, 1000n * COIN))),
    changes: { removed: [{ amount: 1000n * COIN }], found: [{ amount: COIN }] },
  },
  {
    name: 'an output is hidden',
    height: PAID,
    lie: ({ truth: [{ outputIndex }] }: Scene) => editingPayment(PAID, (tx) => void tx.outputs.splice(outputIndex, 1)),
    changes: { found: [{ amount: COIN }] },
  },
  {
    name: 'an output is invented',
    height: PAID,
    lie: () => editingPayment(PAID, (tx) => void tx.outputs.push(outputTo(tx, tx.outputs.length, 7n * COIN))),
    changes: { removed: [{ amount: 7n * COIN }] },
  },
  {
    name: 'outputs are reordered',
    height: PAID,
    lie: () => editingPayment(PAID, (tx) => void tx.outputs.reverse()),
    changes: { found: [{ amount: COIN }] },
  },
  {
    name: 'a spend is hidden',
    height: SPENT,
    lie: () => editingPayment(SPENT, (tx) => setKeyImage(tx, tx.outputs[0].stealthAddress)),
    changes: { spent: [{ amount: 2n * COIN }], found: [{ height: SPENT }] },
  },
  {
    name: 'a spend is invented',
    height: SPENT,
    lie: ({ truth: [{ keyImage }] }: Scene) =>
      editingPayment(SPENT, (tx) => {
        setKeyImage(tx, Buffer.from(keyImage!, 'hex'));
      }),
    changes: { unspent: [{ amount: COIN }], spent: [{ amount: 2n * COIN }], found: [{ height: SPENT }] },
  },
];

interface Invention {
  count: number;
  hasKernelRoots?: boolean;
  /** Between blocks. */
  seconds?: number;
  /** In place of the one that the rules ask for. */
  difficulty?: bigint;
}

/** Unmined blocks after the honest tip, with sound links, anchors and roots. The first pays the payee 1,000 CYNC. */
export async function inventBlocks(honest: NodeClient, invention: Invention): Promise<KernelBlock[]> {
  const { count, hasKernelRoots = false, seconds = 120, difficulty } = invention;
  const { height: start } = await honest.call('get_info', {});
  const { before: outputs } = await honest.call('get_output_counts', { start_height: start + 1 });
  const parent: Header = decodeHeader((await honest.call('get_headers', { start_height: start })).headers[0]);
  let state = headerStateAt({ header: parent, hash: headerHash(parent) });
  let kernelRoot = start === 0 ? state.hash : parent.mwKernelRoot;
  const params = chainParams(honest.network);
  const rewardAt = (height: number) =>
    makeOutput(
      { address: payeeAddress, amount: 1000n * COIN },
      { version: 1, kind: 'coinbase', context: coinbaseContext(height), index: 0 },
      random(16),
    ).output;
  // An output opens only at the height that it was made for.
  const reward = rewardAt(start + 1);
  return Array.from({ length: count }, (_, i) => {
    const txid = new Uint8Array(Uint32Array.of(i, 0, 0, 0, 0, 0, 0, 1).buffer);
    const kernel = { txid, version: 1, type: 0, fee: 0n, inputs: [], outputs: [reward], extra: new Uint8Array() };
    const coinbase = { ...kernel, keyImages: [], rings: undefined } as ScanKernel;
    if (hasKernelRoots) kernelRoot = kernelRootAfter(kernelRoot, [kernelHash(coinbase)]);
    const header = newHeader({
      ...parent,
      height: state.height + 1,
      timestamp: state.timestamp + seconds,
      prevHash: state.hash,
      txRoot: merkleRoot([txid]),
      target: targetFor(difficulty ?? nextDifficulty(state, params)),
      mwKernelRoot: hasKernelRoots ? kernelRoot : new Uint8Array(32),
    });
    state = advanceHeaderState(state, { header, hash: headerHash(header) });
    return { header, firstTransferOutput: outputs, transactions: [coinbase] };
  });
}
