// Lies that no header shows up, and how a wallet puts itself right.
import { describe, expect, test } from 'vitest';
import { NodeClient } from '../../src/api/node-client.js';
import { RPC_ERROR, RpcError } from '../../src/api/rpc-error.js';
import { COIN } from '../../src/protocol/constants.js';
import { silentLogger } from '../../src/support/logger.js';
import { viewKeyOf } from '../../src/wallet/addresses/epoch-view-key.js';
import { ServedWallet } from '../../src/wallet/serve/served-wallet.js';
import { explainDispute } from '../../src/wallet/syncing/compare.js';
import { rescanWallet } from '../../src/wallet/syncing/rescan.js';
import { Wallet } from '../../src/wallet/wallet.js';
import { runBinary } from '../support/binary.js';
import { changingBatches, editingBlock, showingChain, startLyingProxy } from '../support/lying-proxy.js';
import { hasRelease, importRelease } from '../support/release.js';
import { scaled } from '../support/scale.js';
import { commonSaltOptions, forkOf, mine, tap, walletOf } from './chain-fixtures.js';
import { miner, password, payee } from './fixtures.js';
import { BODY_LIES, coinsOf, holdingsOf, inventBlocks, PAID, sceneWith, SPENT } from './lying-scenes.js';
import { to } from './retry-fixtures.js';

/** A long run leads the wallet to block 20,301. */
const INVENTED = scaled(300, 20_000);
const NO_CHANGES = { found: [], removed: [], spent: [], unspent: [] };
const [REPLACED, HIDDEN] = BODY_LIES;
const plainScene = () => sceneWith([], 301);
const env = { COINCYNC_NETWORK: 'regtest', COINCYNC_WALLET_PASSWORD: password };
const pruned = { get_raw_blocks: () => Promise.reject(new RpcError(RPC_ERROR.pruned, 'pruned')) };
const rescan = (wallet: Wallet, node) => wallet.use((session) => rescanWallet(session, node, {}));

/** A real node that is not told of the payment, so that the scene stays as it is. */
const swallowing = (node: NodeClient) => ({
  ...tap(node, { send_raw_transaction: () => Promise.resolve({}) }),
  description: node.description,
});

async function misledBy({ lie }, mnemonic = payee.mnemonic) {
  const scene = await plainScene();
  const liar = await startLyingProxy(scene.honest, lie(scene));
  const opened = await walletOf(mnemonic);
  await opened.wallet.sync(liar.client);
  return { ...scene, ...opened, liar };
}

describe.each(BODY_LIES)('without CIP-006, when $name', (row) => {
  test('the next node puts the wallet right, and the liar is named', async () => {
    const { honest, truth, liar, reopen } = await misledBy(row);
    const wallet = await reopen();
    expect(coinsOf(wallet)).not.toEqual(truth);
    const { correction } = await wallet.sync(honest);
    expect(coinsOf(wallet)).toEqual(truth);
    expect(correction).toMatchObject({
      earlier: [liar.name],
      later: honest.description,
      isProven: true,
      changes: { ...NO_CHANGES, ...row.changes },
    });
    expect(correction!.from <= row.height && row.height <= correction!.to).toBe(true);

    const before = holdingsOf(wallet);
    await expect(wallet.sync(liar.client)).rejects.toThrow(
      `The ${liar.name} sent outputs or spends for blocks ${correction!.from} to ${correction!.to} that its own whole blocks do not hold.`,
    );
    expect(holdingsOf(wallet)).toEqual(before);
  });
});

test('a served wallet tells its callers for an hour of a correction that it made between calls', async () => {
  const { wallet, liar, honest } = await misledBy(REPLACED);
  const served = new ServedWallet(wallet, honest, silentLogger, new AbortController().signal);
  const corrections = () =>
    served.readSynced((_, { checked }) => checked!.warnings.filter(({ code }) => code === 'corrected'));
  await served.keepUp();
  expect(await corrections()).toEqual([
    { code: 'corrected', message: expect.stringContaining(`The ${liar.name} gave this wallet false contents`) },
  ]);
  await wallet.use((session) => {
    const later = session.clock() + 3_600_000;
    Object.assign(session, { clock: () => later });
  });
  expect(await corrections()).toEqual([]);
});

test('send at an honest node blames the liar, and pays from the true coins', async () => {
  const { wallet, options, url, liar, honest } = await misledBy(REPLACED);
  expect(wallet.balance().unlocked).toBeGreaterThan(1000n * COIN);
  await wallet.close();
  const order = ['--to', miner.address, '--amount', '0.9', '--dry-run'];
  const { code, stderr } = await runBinary(['wallet', 'send', ...order, '--wallet-file', options.path, '--node', url], {
    env,
  });
  expect(stderr).toContain(
    `The ${liar.name} gave this wallet false contents for blocks 81 to 88, as whole blocks prove.`,
  );
  expect(stderr).toMatch(/Removed: 1,?000\S* CYNC from block 81/);
  expect(code).toBe(0);

  const again = await misledBy(REPLACED);
  await expect(again.wallet.pay(swallowing(honest), to((9n * COIN) / 10n, miner.address))).resolves.toBeDefined();
});

test('a range is compared once, and then the file names no node for it', async () => {
  const { honest } = await plainScene();
  const [first, second, third] = [
    await startLyingProxy(honest),
    await startLyingProxy(honest),
    await startLyingProxy(honest),
  ];
  const { wallet, reopen } = await walletOf(payee.mnemonic);
  const lowestRead = ({ requests }) =>
    Math.min(...requests.splice(0).flatMap(({ params }) => params.start_height ?? []));
  first.lie = await showingChain(honest, 290);
  await wallet.sync(first.client);
  expect(wallet.state.accounts).toEqual([{ from: 1, to: 290, node: first.name }]);
  expect((await wallet.sync(second.client)).correction).toBeUndefined();
  expect(lowestRead(second)).toBe(1);
  expect(wallet.state.accounts).toEqual([
    { from: 1, to: 290 },
    { from: 291, to: 301, node: second.name },
  ]);

  const reopened = await reopen();
  for (const [node, lowest] of [
    [second, 302],
    [third, 291],
    [third, 302],
    [second, 302],
  ] as const) {
    await reopened.sync(node.client);
    expect(lowestRead(node)).toBe(lowest);
  }
  expect(reopened.state.accounts).toEqual([{ from: 1, to: 301 }]);
});

test('what is asked shows neither what the wallet owns nor where the lie was', async () => {
  const asked = [];
  for (const [row, { mnemonic }] of [
    [REPLACED, payee],
    [REPLACED, miner],
    [BODY_LIES[4], payee],
  ] as const) {
    const { wallet, honest } = await misledBy(row, mnemonic);
    const watcher = await startLyingProxy(honest);
    expect((await wallet.sync(watcher.client)).correction).toBeDefined();
    asked.push(watcher.requests);
  }
  expect(asked.slice(1)).toEqual([asked[0], asked[0]]);
});

test("a node's stored name holds neither the path and query of its URL nor its key", async () => {
  const { honest } = await plainScene();
  const { url, name } = await startLyingProxy(honest);
  const client = new NodeClient({ network: honest.network, url: `${url}/secret?token=secret`, apiKey: 'secret' });
  const { wallet } = await walletOf(payee.mnemonic);
  await wallet.sync(client).finally(() => client.close());
  expect(wallet.state.accounts).toEqual([{ from: 1, to: 301, node: name }]);
  expect(holdingsOf(wallet).fields.join()).not.toContain('secret');
});

test('a pruned node puts the wallet right too, but proves nothing', async () => {
  const { wallet, honest, truth, liar } = await misledBy(HIDDEN);
  const small = await startLyingProxy(honest, pruned);
  const { correction } = await wallet.sync(small.client);
  expect(coinsOf(wallet)).toEqual(truth);
  expect(explainDispute(correction!)).toContain(`The ${liar.name} and the ${small.name} gave different contents`);
});

test('a liar cannot back its story with false whole blocks, or with none', async () => {
  const scene = await plainScene();
  const { wallet } = await walletOf(payee.mnemonic);
  await wallet.sync(scene.honest);
  const before = holdingsOf(wallet);
  const liar = await startLyingProxy(scene.honest);
  for (const [change, fault] of [
    [
      (blocks) =>
        blocks.with(
          PAID - 1,
          blocks[PAID - 1].map((byte, at) => (at === 2000 ? byte ^ 1 : byte)),
        ),
      'a false copy of block 81',
    ],
    [() => [], "outputs or spends for block 1 that differ from another node's, and no whole blocks to bear them out"],
  ] as const) {
    liar.lie = { ...REPLACED.lie(scene), get_raw_blocks: (answer) => ({ ...answer, blocks: change(answer.blocks) }) };
    await expect(wallet.sync(liar.client)).rejects.toThrow(`The ${liar.name} sent ${fault}.`);
    expect(holdingsOf(wallet)).toEqual(before);
  }
});

test('a correction that is cut short is finished and reported by the next sync', async () => {
  const { wallet, reopen, honest, truth, liar } = await misledBy(REPLACED);
  const failing = await startLyingProxy(honest);
  const gone = () => Promise.reject(new Error('gone'));
  failing.lie = {
    get_raw_blocks: () => void (failing.lie = { get_scan_batch: gone, get_kernel_batch: gone, get_headers: gone }),
  };
  await expect(wallet.sync(failing.client)).rejects.toThrow('gone');
  const reopened = await reopen();
  expect((await reopened.sync(honest)).correction).toMatchObject({ earlier: [liar.name] });
  expect(coinsOf(reopened)).toEqual(truth);
  expect((await reopened.sync(honest)).correction).toBeUndefined();
});

test.each([[[]], [['CIP-006']]])(
  'with %j, output numbers shifted from a restore height are put right',
  async (cips) => {
    const { honest, truth } = await (cips.length > 0 ? sceneWith(cips) : plainScene());
    const shifted = changingBatches((blocks) =>
      blocks.map((block) => ({
        ...block,
        firstTransferOutput: block.firstTransferOutput + (block.header.height < 50 ? 0 : 3),
      })),
    );
    const liar = await startLyingProxy(honest, shifted);
    const { wallet } = await walletOf(payee.mnemonic, 50);
    await wallet.sync(liar.client);
    expect(wallet.coins[0].globalIndex).toBe(truth[0].globalIndex + 3);
    expect((await wallet.sync(honest)).correction).toMatchObject({ earlier: [liar.name] });
    expect(coinsOf(wallet)).toEqual(truth);
  },
);

describe('a view-only wallet', () => {
  async function watcher() {
    const { wallet: owner } = await walletOf(payee.mnemonic);
    return Wallet.restoreViewOnly({ ...commonSaltOptions(), viewKey: viewKeyOf(owner) });
  }
  const spentHeights = ({ coins }: Wallet) => coins.map(({ spentBy }) => spentBy?.height);

  test('finds at the next node a mark that was cut out of a ring, which no kernel root covers', async () => {
    const { honest } = await sceneWith(['CIP-006']);
    const lie = editingBlock(
      SPENT,
      ({ transactions }) => void transactions[1].rings!.inputs[0].responses.fill(new Uint8Array(32)),
    );
    const [liar, wallet] = [await startLyingProxy(honest, lie), await watcher()];
    await wallet.sync(liar.client);
    expect(spentHeights(wallet)).not.toContain(SPENT);
    expect((await wallet.sync(honest)).correction).toMatchObject({ earlier: [liar.name], isProven: true });
    expect(spentHeights(wallet)).toEqual([undefined, SPENT, undefined]);
    await wallet.close();
  });

  test('blames no node for having cut its rings, and keeps its marks through a rescan there', async () => {
    const { honest } = await sceneWith(['CIP-006']);
    const { get_kernel_batch: withoutRings } = changingBatches((blocks) => {
      for (const { transactions } of blocks) for (const tx of transactions) tx.rings = undefined;
      return blocks;
    });
    const small = await startLyingProxy(honest, {
      get_scan_batch: () => Promise.reject(new RpcError(RPC_ERROR.upgradeNeeded, 'ask for kernels')),
      get_kernel_batch: (answer, params) => ({ ...(withoutRings(answer, params) as object), rings_cut_up_to: SPENT }),
    });
    const wallet = await watcher();
    await wallet.sync(honest);
    expect((await wallet.sync(small.client)).correction).toBeUndefined();
    expect((await rescan(wallet, small.client)).changes).toEqual(NO_CHANGES);
    expect(spentHeights(wallet)).toEqual([undefined, SPENT, undefined]);
    expect(wallet.state.formerMarks).toBeUndefined();
    await wallet.close();
  });
});

describe(`${INVENTED} invented blocks have led a wallet past the real tip at 301`, () => {
  // At regtest's difficulty of 1 they need no work, so today's wallet takes them too.
  async function longLiar() {
    const scene = await plainScene();
    const blocks = await inventBlocks(scene.honest, { count: INVENTED, seconds: 0 });
    return { ...scene, liar: await startLyingProxy(scene.honest, await showingChain(scene.honest, 301, blocks)) };
  }

  test('send names rescan, which works at block 301 and keeps what the chain cannot give back', async () => {
    const { honest, liar, truth } = await longLiar();
    const { wallet, reopen } = await walletOf(payee.mnemonic);
    const { txid } = await wallet.pay(swallowing(honest), to(COIN / 10n, miner.address));
    const free = wallet.coins.find(
      (coin) => !coin.spentBy && !wallet.outgoing.at(-1)!.inputs.includes(coin.publicKey),
    )!;
    wallet.state.frozen.push(free.publicKey);
    const kept = ({ state }: Wallet) =>
      structuredClone([
        state.frozen,
        state.transactions.get(txid),
        [...state.decoys.items.keys()],
        state.outgoing.find(({ sent }) => sent)!.sent!.recipients,
      ]);
    const before = kept(wallet);
    await wallet.sync(swallowing(liar.client));
    expect(wallet.state.height).toBe(301 + INVENTED);

    await expect(wallet.plan(honest, to(1n))).rejects.toThrow('run "coincync wallet rescan"');
    expect(await rescan(wallet, swallowing(honest))).toMatchObject({
      isSynced: true,
      droppedBlocks: INVENTED,
      changes: { ...NO_CHANGES, removed: [{ amount: 1000n * COIN, height: 302 }] },
    });
    const reopened = await reopen();
    expect([coinsOf(reopened), kept(reopened)]).toEqual([truth, before]);

    reopened.state.frozen.length = 0;
    const rival = await forkOf(honest, 300);
    await mine(rival, 2, miner.address);
    await expect(reopened.pay(rival, to(COIN / 10n, miner.address))).resolves.toBeDefined();
  });

  test.skipIf(!hasRelease)(
    'the same goes for a file of the release, and the command says what it removed',
    async () => {
      const { honest, url, liar } = await longLiar();
      const release = await importRelease('src/wallet/wallet.js');
      const options = commonSaltOptions();
      const spoiled = await release.Wallet.restore({ ...options, mnemonic: payee.mnemonic });
      await spoiled.sync(liar.client);
      expect(spoiled.state.height).toBe(301 + INVENTED);
      await spoiled.close();

      const { stdout } = await runBinary(['wallet', 'rescan', '--json', '--wallet-file', options.path, '--node', url], {
        env,
      });
      expect(JSON.parse(stdout)).toMatchObject({
        height: 301,
        synced: true,
        new_coins: 0,
        removed_coins: 1,
        dropped_blocks: INVENTED,
        changes: { removed: [{ height: 302 }] },
      });
      const wallet = await Wallet.open(options);
      await expect(wallet.pay(swallowing(honest), to(COIN / 10n, miner.address))).resolves.toBeDefined();
      await wallet.close();
    },
  );
});

test('a rescan at a node that is still catching up calls no payment reversed', async () => {
  const { honest, truth } = await plainScene();
  const { wallet } = await walletOf(payee.mnemonic);
  await wallet.sync(honest);
  const early = await showingChain(honest, 40);
  const young = await startLyingProxy(honest, {
    ...early,
    get_info: (info) => ({ ...(early.get_info(info, {}) as object), synced: false }),
  });
  expect(await rescan(wallet, young.client)).toMatchObject({ reversed: [], isSynced: false, droppedBlocks: 261 });
  expect(await wallet.sync(honest)).toMatchObject({ returned: [], isSynced: true });
  expect(coinsOf(wallet)).toEqual(truth);
});
