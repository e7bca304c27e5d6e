// The wallet's checks of headers, work and kernel roots, one rule at a time.
import { describe, expect, test } from 'vitest';
import { decodeKernelBlocks, encodeKernelBlocks, type KernelBlock } from '../../src/api/kernel-batch.js';
import { RPC_ERROR, RpcError } from '../../src/api/rpc-error.js';
import { nextDifficulty } from '../../src/consensus/header-state.js';
import { genesisBlock } from '../../src/protocol/genesis.js';
import { type Header, headerHash, newHeader } from '../../src/protocol/header.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { targetFor } from '../../src/protocol/pow.js';
import { viewKeyOf } from '../../src/wallet/addresses/epoch-view-key.js';
import { checksOf } from '../../src/wallet/checking/checks.js';
import { chainUpTo, genesisChain, HeaderWalk } from '../../src/wallet/checking/header-walk.js';
import { LessWorkError } from '../../src/wallet/checking/lying-node.js';
import { MAX_UNMINED_HEADERS, refuseIfUnmined, rememberUnmined } from '../../src/wallet/checking/unmined-headers.js';
import { surveyChain } from '../../src/wallet/checking/survey.js';
import { WorkSample } from '../../src/wallet/checking/work-sample.js';
import type { NodeLink } from '../../src/wallet/node-link.js';
import { ChainSource } from '../../src/wallet/scanning/chain-source.js';
import { weighTip } from '../../src/wallet/scanning/weigh-tip.js';
import { Wallet } from '../../src/wallet/wallet.js';
import { seededRandom } from '../support/seeded-random.js';
import { tap, walletOf } from './chain-fixtures.js';
import { freshOptions, network, payee } from './fixtures.js';
import { InventedChain, stranger } from './invented-chain.js';

const hashed = (header: Header) => ({ header, hash: headerHash(header) });
const lacking = () => Promise.reject(new RpcError(RPC_ERROR.methodNotFound, 'No such method.'));
const heightsIn = (wallet: Wallet) => wallet.coins.map(({ height }) => height);

/** Every tenth block pays the wallet. */
function grow(chain: InventedChain, wallet: Wallet, height: number) {
  const address = wallet.keyring.addressOf(0, 0);
  while (chain.height < height) chain.add(chain.height % 10 === 9 ? [chain.transfer([{ address }, stranger()])] : []);
  return chain;
}

async function scene(height: number, kernelActivation = Infinity, restoreHeight?: number) {
  const file = await walletOf(payee.mnemonic, restoreHeight);
  return { ...file, chain: grow(new InventedChain(Infinity, kernelActivation), file.wallet, height) };
}

/** A node that gives a few blocks at a time. */
const inPages = (node: NodeLink) =>
  ({
    call: (name, params) => node.call(name, name.endsWith('_batch') ? { ...params, max_blocks: 7 } : params),
  }) as NodeLink;

const spoiling = (node: NodeLink, height: number, spoil: (block: KernelBlock) => unknown) =>
  tap(node, {
    get_kernel_batch: async (ask) => {
      const batch: { blocks: Uint8Array } = await ask();
      const blocks = decodeKernelBlocks(batch.blocks);
      blocks.filter(({ header }) => header.height === height).forEach(spoil);
      return { ...batch, blocks: encodeKernelBlocks(blocks) };
    },
  });

describe('headers', () => {
  test.each([
    [{ timestamp: network.genesisTime - 1 }, 'block 31, which breaks a rule (timestamp: the timestamp is before'],
    [{ timestamp: 2 ** 33 }, "Check this machine's clock"],
    [{ target: targetFor(2n) }, 'block 31, which breaks a rule (target'],
    [{ networkMagic: 'CYNC' }, 'block 31, which breaks a rule (network-magic'],
  ])('a bad one is refused before any block under it is scanned: %#', async (fields, fault) => {
    const { wallet, chain, reopen } = await scene(30);
    chain.add([], undefined, fields);
    await expect(wallet.sync(inPages(chain.node))).rejects.toThrow(fault);
    const { state } = await reopen();
    expect([state.height, state.bestChain]).toEqual([0, undefined]);
  });

  test('a node that stops short of the tip that it named gives nothing', async () => {
    const { wallet, chain } = await scene(30);
    const liar = tap(inPages(chain.node), { get_headers: () => Promise.resolve({ headers: [] }) });
    await expect(wallet.sync(liar)).rejects.toThrow('never link up');
    expect(wallet.state.height).toBe(0);
  });

  test('a node without get_headers serves a restore height, and no block is fetched twice', async () => {
    const { wallet, chain } = await scene(40, Infinity, 15);
    const node = tap(inPages(chain.node), { get_headers: lacking });
    expect((await wallet.sync(node)).checks).toMatchObject({ headers: 40, proofsOfWork: 0, work: 41n });
    expect(heightsIn(wallet)).toEqual([20, 30, 40]);
    expect(node.paramsOf('get_scan_batch')).toEqual([15, 1, 8, 22, 29, 36].map((start_height) => ({ start_height })));
  });

  test('targets follow the moving average, from the tip and from an earlier landmark, and a fall is a warning', () => {
    const { testnet } = NETWORKS;
    const params = { network: testnet, fixedDifficulty: undefined };
    const now = testnet.genesisTime + 1_000_000;
    const walkFrom = (start) => new HeaderWalk(start, testnet, { description: 'node at liar' } as NodeLink, now);
    const after = ({ tip }: HeaderWalk, seconds: number, difficulty = nextDifficulty(tip, params)) => {
      const fields = { height: tip.height + 1, prevHash: tip.hash, timestamp: tip.timestamp + seconds };
      return hashed(newHeader({ ...genesisBlock(testnet).header, ...fields, target: targetFor(difficulty) }));
    };
    const walk = walkFrom(genesisChain(testnet));
    const headers = Array.from({ length: 150 }, () => {
      const next = after(walk, 10);
      return walk.add(next) && next;
    });
    for (const height of [4, 64, 128]) {
      const resumed = walkFrom(chainUpTo(walk.chain, headers.slice(Math.max(0, height - 61), height)));
      for (const each of headers.slice(height)) resumed.add(each as never);
      expect(resumed.chain).toEqual(walk.chain);
    }
    const resumed = walkFrom(walk.chain);
    expect(() => resumed.add(after(resumed, 10, 300n))).toThrow(
      'node at liar sent block 151, which breaks a rule (target',
    );

    const warningsAt = (age: number) => {
      const clock = () => (resumed.tip.timestamp + age) * 1000;
      return checksOf({ state: { bestChain: resumed.chain }, clock } as never).warnings.map(({ code }) => code);
    };
    expect([warningsAt(3600), warningsAt(3601)]).toEqual([[], ['old-tip']]);
    for (let i = 0; i < 20; i++) resumed.add(after(resumed, 5000));
    expect(warningsAt(0)).toEqual(['low-difficulty']);
  });
});

describe('work', () => {
  test('the sample is the newest 256, and 16 others by their work', () => {
    const heightsFor = (seed: string) => {
      const sample = new WorkSample(seededRandom(seed));
      for (let height = 1; height <= 2000; height++) {
        const target = targetFor(height % 50 === 0 ? 10n ** 9n : 2n);
        sample.add({ header: { ...genesisBlock(network).header, height, target }, hash: new Uint8Array(32) });
      }
      return sample.headers.map(({ header }) => header.height);
    };
    const [one, other] = [heightsFor('one'), heightsFor('other')];
    expect(one.slice(0, 256)).toEqual(Array.from({ length: 256 }, (_, i) => 2000 - i));
    expect(one.slice(256).map((height) => height % 50)).toEqual(new Array(16).fill(0));
    expect(one).not.toEqual(other);
  });

  test('blocks that were not mined give no money, and a chain that holds one gets no second draw', async () => {
    const { wallet } = await walletOf();
    const chain = new InventedChain(Infinity);
    for (let i = 0; i < 2; i++) chain.add([], wallet.keyring.addressOf(0, 0), { target: targetFor(10n ** 12n) });
    await expect(wallet.sync(chain.node)).rejects.toThrow(
      'http://invented sent block 2, which breaks a rule (proof-of-work',
    );
    expect([wallet.coins, wallet.state.bestChain]).toEqual([[], undefined]);

    // A survey computes no proof of work, so only the memory of block 2 can refuse it.
    const survey = () =>
      wallet.use(async (session) => {
        const source = new ChainSource(chain.node, false, undefined);
        return surveyChain(session, source, await source.peek(1, false), 0);
      });
    chain.add([], undefined, { target: targetFor(10n ** 12n) });
    await expect(survey()).rejects.toThrow('http://invented sent block 2, which breaks a rule (proof-of-work');
    chain.cutTo(0);
    chain.mineTo(3);
    expect((await wallet.sync(chain.node)).nodeHeight).toBe(3);
  }, 60_000);

  test('only so many unmined headers are remembered', () => {
    const [state, node] = [{} as never, {} as NodeLink];
    for (let i = 0; i <= MAX_UNMINED_HEADERS; i++) rememberUnmined(state, { hash: `${i}`, fault: `header ${i}` });
    expect(() => refuseIfUnmined(state, node, '0')).not.toThrow();
    expect(() => refuseIfUnmined(state, node, '1')).toThrow('The node sent header 1.');
  });

  test('a branch with less takes nothing back, even from a scan that was stopped, unless the owner says so', async () => {
    const { wallet: first, chain, reopen } = await scene(60);
    const stop = new AbortController();
    const onProgress = (height: number) => height >= 21 && stop.abort();
    await expect(first.sync(inPages(chain.node), { signal: stop.signal, onProgress })).rejects.toThrow('aborted');
    const wallet = await reopen();
    chain.cutTo(52);
    expect(await wallet.sync(chain.node)).toMatchObject({ isSynced: false, nodeHeight: 52 });
    expect(heightsIn(wallet)).toEqual([10, 20, 30, 40, 50]);

    chain.cutTo(15);
    chain.mineTo(59);
    expect(await wallet.use((session) => weighTip(session, chain.node))).toMatchObject({
      work: 60n,
      standing: 'forked',
    });
    await expect(wallet.sync(chain.node)).rejects.toThrow(LessWorkError);
    expect(heightsIn(wallet)).toHaveLength(5);
    await wallet.sync(chain.node, { acceptLessWork: true });
    expect(await wallet.sync(chain.node)).toMatchObject({ isSynced: true, checks: { work: 60n } });
    expect(heightsIn(wallet)).toEqual([10]);
  });
});

describe('kernels', () => {
  test.each([
    ['after activation', 1, 1, 20, 20],
    ['before activation', 35, 1, 10, 35],
    ['before activation and the restore height', 35, 15, 10, 35],
    ['at the restore height', 5, 20, 20, 20],
  ])('an output that is hidden %s is refused', async (_, activation, restoreHeight, height, rootHeight) => {
    const { wallet, chain } = await scene(40, activation, restoreHeight);
    const liar = spoiling(inPages(chain.node), height, ({ transactions }) => (transactions[1].outputs[0] = stranger()));
    await expect(wallet.sync(liar)).rejects.toThrow(`the kernel root of block ${rootHeight}.`);
    expect(wallet.state.height).toBeLessThan(Math.max(height, restoreHeight));
    expect((await wallet.sync(inPages(chain.node))).checks.kernelsFrom).toBe(restoreHeight);
    expect(heightsIn(wallet)).toEqual([10, 20, 30, 40].filter((each) => each >= restoreHeight));
  });

  test('the first root puts right what was hidden before it, and reorganisations across it are followed', async () => {
    const { wallet, chain } = await scene(30, 35);
    const hiding = spoiling(chain.node, 10, ({ transactions }) => (transactions[1].outputs[0] = stranger()));
    const upgradeNeeded = () => Promise.reject(new RpcError(RPC_ERROR.upgradeNeeded, ''));
    const liar = tap(hiding, { get_scan_batch: upgradeNeeded });
    expect((await wallet.sync(liar)).checks.kernelsFrom).toBeUndefined();
    expect(heightsIn(wallet)).toEqual([20, 30]);
    await expect(wallet.sync(grow(chain, wallet, 40) && liar)).rejects.toThrow('kernel root of block 35');
    for (const [fork, tip] of [
      [40, 45],
      [42, 50],
      [25, 60],
    ]) {
      chain.cutTo(fork);
      expect((await wallet.sync(grow(chain, wallet, tip).node)).checks.kernelsFrom).toBe(1);
    }
    expect(heightsIn(wallet)).toEqual([10, 20, 30, 40, 50, 60]);
  });

  test('a node cannot keep to the older batch, or drop the root', async () => {
    const { wallet, chain } = await scene(10, 5);
    await expect(wallet.sync(tap(chain.node, { get_kernel_batch: lacking }))).rejects.toThrow(
      'will not give their kernels',
    );
    expect(wallet.coins).toEqual([]);
    Object.assign(chain, { kernelActivation: Infinity }).add();
    await expect(wallet.sync(chain.node)).rejects.toThrow('block 11 without a kernel root, after a block with one');
  });

  test('a view-only wallet is told where the marks were cut', async () => {
    const { wallet, chain } = await scene(50);
    const viewer = await Wallet.restoreViewOnly({ ...freshOptions(), viewKey: viewKeyOf(wallet) });
    chain.prunedUpTo = 35;
    const { checks } = await viewer.sync(chain.node).finally(() => viewer.close());
    expect([checks.marksUnseen, viewer.coins.length]).toEqual([[{ from: 10, to: 30 }], 5]);
    expect((await wallet.sync(chain.node)).checks.marksUnseen).toEqual([]);
  });
});
