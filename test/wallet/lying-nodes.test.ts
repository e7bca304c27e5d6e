// The catalogue of lies that a wallet refuses at once. lying-nodes-repair.test.ts has those that it cannot.
import { describe, expect, test } from 'vitest';
import type { CipId } from '../../src/protocol/cips.js';
import { COIN } from '../../src/protocol/constants.js';
import { decodeHeader, encodeHeader } from '../../src/protocol/header.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { LyingNodeError } from '../../src/wallet/checking/lying-node.js';
import { Wallet } from '../../src/wallet/wallet.js';
import { changingBatches, editingBlock, type Lie, showingChain, startLyingProxy } from '../support/lying-proxy.js';
import { scaled } from '../support/scale.js';
import { commonSaltOptions, walletOf } from './chain-fixtures.js';
import { miner, payee } from './fixtures.js';
import {
  BODY_LIES,
  coinsOf,
  holdingsOf,
  inventBlocks,
  keptNode,
  PAID,
  type Scene,
  sceneWith,
  TIP,
} from './lying-scenes.js';
import { to } from './retry-fixtures.js';

type Proxy = Awaited<ReturnType<typeof startLyingProxy>>;

async function expectRefusal(
  wallet: Wallet,
  liar: Proxy,
  fault: string | RegExp,
  act = () => wallet.sync(liar.client) as Promise<unknown>,
) {
  const before = holdingsOf(wallet);
  const error = await act().catch((caught) => caught);
  expect(error).toBeInstanceOf(LyingNodeError);
  expect(error.fault).toEqual(typeof fault === 'string' ? fault : expect.stringMatching(fault));
  expect(error.message).toContain(`The ${liar.name} sent ${error.fault}.`);
  expect(holdingsOf(wallet)).toEqual(before);
}

/** The node is honest up to block `height`, where the wallet stands. */
async function walletAt(height: number, { honest }: Scene) {
  const liar = await startLyingProxy(honest, await showingChain(honest, height));
  const { wallet } = await walletOf(payee.mnemonic);
  await wallet.sync(liar.client);
  return { wallet, liar };
}

async function expectRefusedScan(scene: Scene, lie: Lie, fault: string | RegExp, height = PAID) {
  const { wallet, liar } = await walletAt(height - 1, scene);
  liar.lie = lie;
  await expectRefusal(wallet, liar, fault);
  expect((await wallet.sync(scene.honest)).correction).toBeUndefined();
  expect(coinsOf(wallet)).toEqual(scene.truth);
}

const flipped = (bytes: Uint8Array, at: number) => bytes.map((byte, i) => (i === at ? byte ^ 1 : byte));
const swapped = <T>(list: T[]) => (list.length > 2 ? [list[0], list[2], list[1], ...list.slice(3)] : list);
const NO_MATCH = `transactions that do not match block ${PAID}`;

describe.each([{ cips: [] }, { cips: ['CIP-006'] }] as { cips: CipId[] }[])('on a chain with $cips', ({ cips }) => {
  const hasKernelRoots = cips.length > 0;

  test.each([
    ['a transaction is hidden', editingBlock(PAID, ({ transactions }) => void transactions.pop()), NO_MATCH],
    [
      'a transaction is invented',
      editingBlock(
        PAID,
        ({ transactions }) => void transactions.push({ ...transactions[1], txid: flipped(transactions[1].txid, 0) }),
      ),
      NO_MATCH,
    ],
    ['transactions are reordered', editingBlock(PAID, ({ transactions }) => void transactions.reverse()), NO_MATCH],
    ['blocks are reordered', changingBatches(swapped), `blocks that do not link up at height ${PAID + 1}`],
    [
      'a block is hidden',
      changingBatches((blocks) => blocks.toSpliced(1, 1)),
      `blocks that do not link up at height ${PAID + 1}`,
    ],
    [
      "the outputs' numbers are shifted",
      changingBatches((blocks) =>
        blocks.map((block) => ({ ...block, firstTransferOutput: block.firstTransferOutput + 1 })),
      ),
      'numbers for the outputs of block 81 that do not follow from those before',
    ],
  ])('%s', async (_, lie, fault) => expectRefusedScan(await sceneWith(cips), lie, fault));

  test.each([
    [
      'are stamped before their parent',
      { seconds: -1 },
      /^block 106, which breaks a rule \(timestamp: .*before the parent/,
    ],
    [
      'are stamped next year',
      { seconds: 365 * 86_400 },
      /^block 106, which breaks a rule \(timestamp: .*ahead of this machine/,
    ],
    ['claim more work than the rules ask for', { difficulty: 1000n }, /^block 106, which breaks a rule \(target/],
  ])('invented blocks %s', async (_, invention, fault) => {
    const scene = await sceneWith(cips);
    const blocks = await inventBlocks(scene.honest, { count: 3, hasKernelRoots, ...invention });
    await expectRefusedScan(scene, await showingChain(scene.honest, TIP, blocks), fault);
  });

  test('a header is altered under its anchor', async () => {
    const scene = await sceneWith(cips);
    const [block] = await inventBlocks(scene.honest, { count: 1, hasKernelRoots });
    block.header = decodeHeader(
      encodeHeader({ ...block.header, minerPublicKey: flipped(block.header.minerPublicKey, 0) }),
    );
    await expectRefusedScan(
      scene,
      await showingChain(scene.honest, TIP, [block]),
      /^block 106, which breaks a rule \(header: .*anchor/,
    );
  });

  test('an old tip is replayed: the wallet keeps what it knows, and sends nothing', async () => {
    const scene = await sceneWith(cips);
    const { wallet, liar } = await walletAt(TIP, scene);
    liar.lie = await showingChain(scene.honest, PAID);
    const before = holdingsOf(wallet);
    const { isSynced, doubts } = await wallet.sync(liar.client);
    expect([isSynced, doubts.map(({ code }) => code)]).toEqual([false, expect.arrayContaining(['behind-wallet'])]);
    await expect(wallet.pay(liar.client, to(COIN / 2n))).rejects.toThrow(
      new RegExp(`${liar.name}.* block 81 .*nothing was sent`),
    );
    expect(holdingsOf(wallet)).toEqual(before);
  });

  test('an old tip is replayed with a shorter branch on it', async () => {
    const scene = await sceneWith(cips);
    const { wallet, liar } = await walletAt(TIP, scene);
    const old = await startLyingProxy(scene.honest, await showingChain(scene.honest, PAID - 1));
    liar.lie = await showingChain(scene.honest, PAID - 1, await inventBlocks(old.client, { count: 5, hasKernelRoots }));
    await expectRefusal(
      wallet,
      liar,
      'a branch, ending at block 85, with less work than the best chain that this wallet has checked',
    );
  });

  describe('where blocks take work', () => {
    const network = NETWORKS.testnet;
    const NO_WORK = /^block [\d,]+, which breaks a rule \(proof-of-work/;
    let node: ReturnType<typeof keptNode> | undefined;

    // Each proof of work that is computed costs a RandomX cache, so a quick run computes one.
    const isQuick = scaled(true, false);
    test.for([
      ['30 invented blocks with no work give 1,000 CYNC', { count: 30 }, NO_WORK, isQuick && hasKernelRoots],
      ['20,000 blocks are invented', { count: 20_000 }, NO_WORK, isQuick],
      [
        'unmined headers claim a lower difficulty',
        { count: 30, difficulty: 1n },
        /^block 1, which breaks a rule \(target/,
        false,
      ],
      [
        'unmined headers are stamped far apart, to keep the difficulty down',
        { count: 300, seconds: 720 },
        NO_WORK,
        isQuick,
      ],
    ] as const)('%s', async ([, invention, fault, isSkipped], { skip }) => {
      skip(isSkipped);
      const { client: honest } = await (node ??= keptNode({ network, discovery: false }));
      const blocks = await inventBlocks(honest, { hasKernelRoots, ...invention });
      const liar = await startLyingProxy(honest, await showingChain(honest, 0, blocks));
      const wallet = await Wallet.restore({ ...commonSaltOptions(), network, mnemonic: payee.mnemonic });
      await expectRefusal(wallet, liar, fault);
      expect(wallet.state.bestChain).toBeUndefined();
      expect(await wallet.sync(honest)).toMatchObject({ nodeHeight: 0, rewoundTo: undefined });
      await wallet.close();
    });
  });

  describe.skipIf(scaled(!hasKernelRoots, false))('and Spark', () => {
    const sparkScene = () => sceneWith(['CIP-005', ...cips]);
    const FALSE_SET = /^set members, or numbers for them, that do not match block 8\d$/;

    test.each([
      [
        'set numbers are shifted',
        changingBatches((blocks) => blocks.map((block) => ({ ...block, setSize: block.setSize! - 1 }))),
      ],
      [
        'set members are reordered',
        {
          get_set_members: (answer) => ({
            ...answer,
            members: Buffer.concat([answer.members.subarray(64), answer.members.subarray(0, 64)]),
          }),
        },
      ],
    ])('%s', async (_, lie) => expectRefusedScan(await sparkScene(), lie, FALSE_SET));

    test('a false window is given', async () => {
      const { wallet, liar } = await walletAt(TIP, await sparkScene());
      liar.lie = { get_set_window: (answer) => ({ ...answer, members: flipped(answer.members, 0) }) };
      await expectRefusal(wallet, liar, 'a false window, so nothing was sent', () =>
        wallet.pay(liar.client, to(COIN / 2n, miner.address)),
      );
      expect(liar.requests.map(({ name }) => name)).not.toContain('send_raw_transaction');
    });
  });
});

describe.each([{ cips: ['CIP-006'] }, ...scaled([], [{ cips: ['CIP-005', 'CIP-006'] }])] as { cips: CipId[] }[])(
  'with $cips',
  ({ cips }) => {
    test.each(BODY_LIES)('$name', async ({ lie, height }) => {
      const scene = await sceneWith(cips);
      await expectRefusedScan(
        scene,
        lie(scene),
        `transactions that do not match the kernel root of block ${height}`,
        height,
      );
    });
  },
);

test('a node cannot drop the kernel root from its next block', async () => {
  const scene = await sceneWith(['CIP-006']);
  const blocks = await inventBlocks(scene.honest, { count: 1 });
  await expectRefusedScan(
    scene,
    await showingChain(scene.honest, TIP, blocks),
    'block 106 without a kernel root, after a block with one',
  );
});
