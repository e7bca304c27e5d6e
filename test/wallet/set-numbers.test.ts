import { describe, expect, test } from 'vitest';
import { decodeKernelBlocks, encodeKernelBlocks, type KernelBlock } from '../../src/api/kernel-batch.js';
import { windowStart } from '../../src/crypto/spark/window.js';
import { sealTransaction } from '../../src/protocol/transaction.js';
import { fromHex, toHex } from '../../src/support/bytes.js';
import { randomBelow } from '../../src/support/random.js';
import { viewKeyOf } from '../../src/wallet/addresses/epoch-view-key.js';
import {
  keepWindow,
  setEndFor,
  setIndexOf,
  setSizeOf,
  windowFor,
  windowWarnings,
} from '../../src/wallet/spark/window-choice.js';
import { openWindow } from '../../src/wallet/spark/window-fetch.js';
import { paymentNamed } from '../../src/wallet/state/balance.js';
import { rescanWallet } from '../../src/wallet/syncing/rescan.js';
import { Wallet } from '../../src/wallet/wallet.js';
import { hasRelease, importRelease } from '../support/release.js';
import { seededRandom } from '../support/seeded-random.js';
import { tap, walletOf } from './chain-fixtures.js';
import { freshOptions, miner, payee } from './fixtures.js';
import { InventedChain, stranger } from './invented-chain.js';

const addressOf = (wallet: Wallet) => wallet.keyring.addressOf(0, 0);
const numbersIn = (wallet: Wallet) => wallet.coins.map(({ setPlace }) => setPlace?.index);
function firstNumbers(chain: InventedChain, wallet: Wallet) {
  const numbers = chain.numbers();
  return wallet.coins.map(({ publicKey }) => numbers[publicKey]?.[0]);
}

test('through locks, activation and reorganisations, every wallet has the numbers of the set', async () => {
  const random = seededRandom('numbers');
  const chain = new InventedChain(90);
  const files = await Promise.all([1, 30, 90, 100].map((height) => walletOf(payee.mnemonic, height)));
  const address = addressOf(files[0].wallet);
  const lock = () => (randomBelow(random, 2) ? undefined : chain.height + randomBelow(random, 80));
  const ours = (height = lock()) => ({ address, lockHeight: height === undefined ? undefined : BigInt(height) });
  const steps = [
    [0, 80],
    [80, 89],
    [89, 120],
    [115, 170],
    [89, 175],
    [60, 180],
    [130, 200],
  ];
  for (const [fork, tip] of steps) {
    chain.cutTo(fork);
    while (chain.height < tip) {
      const outputs = [stranger(lock()), randomBelow(random, 3) ? stranger() : ours(), stranger(lock())];
      chain.add(randomBelow(random, 4) ? [chain.transfer(outputs)] : [], randomBelow(random, 8) ? undefined : address);
    }
    for (const { wallet } of files) {
      await wallet.sync(chain.node);
      if (tip >= 90) expect(numbersIn(wallet)).toEqual(firstNumbers(chain, wallet));
    }
  }
  for (const { wallet, reopen } of files) {
    const before = numbersIn(wallet);
    expect(before.filter((index) => index !== undefined).length).toBeGreaterThan(10);
    const reopened = await reopen();
    expect([numbersIn(reopened), setSizeOf(reopened.state)]).toEqual([before, chain.set.sizeAt(201)]);
    await reopened.use((session) => rescanWallet(session, chain.node, {}));
    expect(numbersIn(reopened)).toEqual(firstNumbers(chain, reopened));
  }
});

test.each([1, 25, 50])('a coin is told from copies before, beside and after it, with Spark from %i', async (from) => {
  const chain = new InventedChain(from);
  const { wallet } = await walletOf(payee.mnemonic, 10);
  chain.mineTo(9);
  const payment = chain.transfer([{ address: addressOf(wallet), lockHeight: 40n }]);
  const copy = (lockHeight: bigint) => chain.transfer([{ ...payment.outputs[0], lockHeight }]);
  chain.add([copy(40n), payment, copy(40n)]);
  chain.add([copy(30n), copy(45n)]);
  chain.mineTo(26);
  chain.add([copy(40n)]);
  for (const copies of [6, 5]) {
    chain.mineTo(60);
    await wallet.sync(chain.node);
    const numbers = chain.numbers()[wallet.coins[0].publicKey];
    expect([numbers.length, numbersIn(wallet)]).toEqual([copies, [numbers[2]]]);
    chain.cutTo(26);
  }
});

test.skipIf(!hasRelease)("the release's wallet stops at activation, and its file then gets its numbers", async () => {
  const chain = new InventedChain(40);
  const release = await importRelease('src/wallet/wallet.js');
  const options = freshOptions();
  const old = await release.Wallet.restore({ ...options, mnemonic: payee.mnemonic, restoreHeight: 5 });
  chain.add([chain.transfer([stranger(20), stranger(30)])]);
  chain.mineTo(5);
  chain.add([chain.transfer([stranger(), { address: addressOf(old) }, { address: addressOf(old), lockHeight: 45n }])]);
  chain.mineTo(50);
  await expect(old.sync(chain.node)).rejects.toThrow('Upgrade CoinCync');
  expect(old.balance().height).toBe(39);
  await old.close();

  const wallet = await Wallet.open(options);
  await wallet.sync(chain.node).finally(() => wallet.close());
  expect(numbersIn(wallet)).toEqual([1, 4]);
});

describe('a node that shifts numbers', () => {
  async function scene(activation: number, restoreHeight: number) {
    const chain = new InventedChain(activation);
    const { wallet } = await walletOf(payee.mnemonic, restoreHeight);
    while (chain.height < 40) chain.add([chain.transfer([stranger(), { address: addressOf(wallet) }])]);
    return { chain, wallet };
  }
  const inKernels = (spoil: (block: KernelBlock) => unknown) => ({
    get_kernel_batch: async (ask: () => Promise<{ blocks: Uint8Array }>) => {
      const batch = await ask();
      const blocks = decodeKernelBlocks(batch.blocks);
      blocks.forEach(spoil);
      return { ...batch, blocks: encodeKernelBlocks(blocks) };
    },
  });
  const inMembers = (spoil: (members: Uint8Array) => Uint8Array) => ({
    get_set_members: async (ask: () => Promise<{ members: Uint8Array }>) => {
      const page = await ask();
      return { ...page, members: spoil(page.members.slice()) };
    },
  });

  test.each([
    ['sizes that are too low', 1, 20, inKernels((block) => block.setSize!--), 'do not match block 20'],
    ['one size that is too high', 1, 1, inKernels((b) => b.header.height === 30 && b.setSize!++), 'match block 30'],
    ['no sizes', 1, 1, inKernels((block) => (block.setSize = undefined)), 'does not fit its set root'],
    ['members out of place', 1, 1, inMembers((members) => members.copyWithin(64, 0, 64)), 'do not match block 10'],
    ['too few members', 1, 1, inMembers((members) => members.subarray(64)), 'do not bear out'],
    [
      'a false lock from before the restore height and activation',
      30,
      10,
      inKernels(({ header, transactions }) => header.height === 3 && (transactions[1].outputs[0].lockHeight = 25n)),
      'do not make the set of block 30',
    ],
  ])('by %s is refused, and an honest one puts it right', async (_, activation, restoreHeight, meddling, fault) => {
    const { chain, wallet } = await scene(activation, restoreHeight);
    await expect(wallet.sync(tap(chain.node, meddling))).rejects.toThrow(fault);
    expect(numbersIn(wallet).filter((index) => index !== undefined)).toEqual([]);
    await wallet.sync(chain.node);
    expect(numbersIn(wallet)).toEqual(firstNumbers(chain, wallet));
  });

  test('by inventing outputs beside a coin changes no number, and every wallet asks it the same', async () => {
    const { chain, wallet } = await scene(1, 20);
    const padding = inKernels((block) => {
      block.transactions[1].outputs.push(stranger());
      block.firstTransferOutput += block.header.height - 20;
    });
    const [ours, theirs] = [tap(chain.node, padding), tap(chain.node, padding)];
    await wallet.sync(ours);
    await (await walletOf(miner.mnemonic, 20)).wallet.sync(theirs);
    expect(numbersIn(wallet)).toEqual(firstNumbers(chain, wallet));
    expect(ours.requests).toEqual(theirs.requests);
  });

  test('by hiding a lock leaves the coin without a number', async () => {
    const chain = new InventedChain(1);
    const { wallet } = await walletOf(payee.mnemonic);
    chain.add([chain.transfer([{ address: addressOf(wallet), lockHeight: 500n }])]);
    chain.mineTo(20);
    const unlocked = inKernels(
      ({ transactions }) => transactions[1] && (transactions[1].outputs[0].lockHeight = undefined),
    );
    await wallet.sync(tap(chain.node, unlocked));
    expect(() => windowFor(wallet.state, wallet.coins[0])).toThrow('a node misreported that block');
  });
});

test('full windows are the true ones, for a wallet that saw only their end, and a false one is refused', async () => {
  const chain = new InventedChain(1);
  const { wallet, reopen } = await walletOf(payee.mnemonic, 40);
  chain.add(chain.crowd(8000));
  chain.add(chain.crowd(8000));
  chain.mineTo(39);
  chain.add([chain.transfer(new Array(16).fill({ address: addressOf(wallet) }))]);
  chain.add(chain.crowd(9600));
  chain.mineTo(55);
  await wallet.sync(chain.node);
  const { state, coins } = await reopen();
  const ends = new Map(coins.map((coin) => [setEndFor(state, coin), coin]));
  expect([...ends.keys()].sort()).toEqual([16_384, 20_480, 24_576, 25_616]);
  for (const [setEnd, coin] of ends) {
    const node = tap(chain.node);
    const { pairs, setRoot } = await openWindow({ node, state }, setEnd);
    expect(node.requests).toEqual([{ name: 'get_set_window', params: { set_end: setEnd } }]);
    expect(toHex(pairs)).toBe(toHex(chain.set.pairs(windowStart(setEnd), setEnd)));
    expect([setRoot, windowFor(state, coin).root].map(toHex)).toEqual(
      new Array(2).fill(toHex(chain.set.rootAt(setEnd))),
    );
    expect(toHex(pairs.subarray(64 * (setIndexOf(state, coin) - windowStart(setEnd))).subarray(0, 32))).toBe(
      coin.publicKey,
    );
    expect(windowWarnings(state, setEnd).map(({ code }) => code)).toEqual(setEnd >= 24_576 ? ['crowded-window'] : []);
  }

  type Answer = { start_root: Uint8Array; members: Uint8Array };
  const lies = [
    ({ members }: Answer) => ({ members: members.slice().fill(7, 640, 672) }),
    ({ members }: Answer) => ({ members: members.subarray(0, -64) }),
    () => ({ start_root: new Uint8Array(32) }),
  ];
  for (const lie of lies) {
    const get_set_window = (ask: () => Promise<Answer>) => ask().then((answer) => ({ ...answer, ...lie(answer) }));
    const node = { ...tap(chain.node, { get_set_window }), description: 'node at http://liar' };
    await expect(openWindow({ node, state }, 20_000)).rejects.toThrow('The node at http://liar sent a false window');
  }
  await expect(openWindow({ node: chain.node, state }, 4096)).rejects.toThrow('cannot be checked');
});

test('a set that grows steadily is no crowd', async () => {
  const chain = new InventedChain(1);
  const { wallet } = await walletOf(payee.mnemonic);
  while (chain.height < 14) chain.add(chain.crowd(720));
  chain.mineTo(24);
  await wallet.sync(chain.node);
  expect([setSizeOf(wallet.state), windowWarnings(wallet.state, 10_080)]).toEqual([10_080, []]);
});

test('a second attempt keeps its window for as long as the rules allow', async () => {
  const chain = new InventedChain(1);
  const { wallet: first, reopen } = await walletOf(payee.mnemonic);
  chain.add([chain.transfer([{ address: addressOf(first) }])]);
  chain.mineTo(80);
  await first.sync(chain.node);
  const { setEnd } = windowFor(first.state, first.coins[0]);
  await first.use((session) => (keepWindow(first.state, first.coins[0], setEnd), session.save()));
  const wallet = await reopen();
  const { state } = wallet;
  for (const tip of [2096, 2097]) {
    chain.mineTo(tip);
    await wallet.sync(chain.node);
    const isAllowed = setEnd >= chain.set.sizeAt(tip + 1 - 2016);
    expect(isAllowed).toBe(tip === 2096);
    const expected = { setEnd: isAllowed ? setEnd : setSizeOf(state), replacesKept: !isAllowed };
    expect(windowFor(state, state.coins[0])).toMatchObject(expected);
  }
  const { setRoot } = await openWindow({ node: chain.node, state }, setEnd);
  expect(toHex(setRoot)).toBe(toHex(chain.set.rootAt(setEnd)));
});

test.each(['full', 'view-only'])('a %s wallet knows its payment under other membership proofs', async (kind) => {
  const chain = new InventedChain(1);
  const { wallet: owner } = await walletOf(payee.mnemonic);
  const wallet =
    kind === 'full' ? owner : await Wallet.restoreViewOnly({ ...freshOptions(), viewKey: viewKeyOf(owner) });
  chain.add([chain.transfer([{ address: addressOf(owner) }])]);
  chain.mineTo(20);
  await Promise.all([owner.sync(chain.node), wallet.sync(chain.node)]);
  const [{ keyImage, publicKey }] = owner.coins;
  const signed = chain.transfer([stranger(), { address: addressOf(owner) }], fromHex(keyImage!));
  const remade = sealTransaction({
    ...signed,
    inputs: [{ ...signed.inputs[0], membership: new Uint8Array(1024) }],
  } as never);
  const txid = toHex(signed.txid);
  await wallet.use(({ ledger, state }) => {
    state.transactions.set(txid, signed.bytes);
    const sent = { time: 1, recipients: [], returning: 1000n };
    ledger.record({ txid, fee: 0n, inputs: [publicKey], sent, status: { is: 'pending' } });
  });
  for (const mined of [remade, signed]) {
    chain.cutTo(20);
    chain.add([mined]);
    await wallet.sync(chain.node);
    expect(wallet.outgoing).toMatchObject([
      { txid: toHex(mined.txid), status: { is: 'confirmed' }, sent: { time: 1 } },
    ]);
    expect([paymentNamed(wallet.state, txid), wallet.balance().total]).toEqual([wallet.outgoing[0], 1000n]);
  }
  if (kind === 'full') {
    chain.cutTo(20);
    chain.add([chain.transfer([stranger()], fromHex(keyImage!))]);
    await wallet.sync(chain.node);
    expect(paymentNamed(wallet.state, txid)?.status.is).toBe('failed');
  }
  await wallet.close();
});
