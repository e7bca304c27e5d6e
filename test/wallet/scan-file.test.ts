// A wallet that takes its scan from a file: docs/scan-files.md.
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { DeclinedError } from '../../src/api/rpc-error.js';
import { decodeBlock } from '../../src/protocol/block.js';
import { concatBytes, toHex } from '../../src/support/bytes.js';
import { viewKeyOf } from '../../src/wallet/addresses/epoch-view-key.js';
import { checkpointHeights, thinCheckpoints } from '../../src/wallet/checking/checkpoints.js';
import type { NodeLink } from '../../src/wallet/node-link.js';
import { ScanFile } from '../../src/wallet/scan-file/file-link.js';
import { encodeEnd as end, encodePart, encodeStart, MAX_SCAN_PART_BYTES } from '../../src/wallet/scan-file/format.js';
import { type ScanFileRequest, writeScanFile } from '../../src/wallet/scan-file/write.js';
import { rescanWallet } from '../../src/wallet/syncing/rescan.js';
import { Wallet } from '../../src/wallet/wallet.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { runBinary } from '../support/binary.js';
import { showingChain, startLyingProxy } from '../support/lying-proxy.js';
import { PRUNABLE_HEIGHT, prunedDataDir } from '../support/pruned-chain.js';
import { blocksOf, commonSaltOptions, forkOf, reorganise, walletOf } from './chain-fixtures.js';
import { freshPath, miner, network, password, payee } from './fixtures.js';
import { BODY_LIES, coinsOf, inventBlocks, keptNode, PAID, sceneWith, SPENT, TIP } from './lying-scenes.js';
import { to } from './retry-fixtures.js';

const checkedScene = () => sceneWith(['CIP-005', 'CIP-006']);

async function opened(path: string) {
  const file = await ScanFile.open(path, network);
  onTestFinished(() => file.close());
  return file;
}

async function written(node: NodeLink, request: Partial<ScanFileRequest> = {}) {
  const path = freshPath('chain.scan');
  await writeScanFile(node, { path, network, from: 1, ...request });
  return path;
}

const fileOf = async (node: NodeLink, request?: Partial<ScanFileRequest>) => opened(await written(node, request));
const newPayee = async () => (await walletOf(payee.mnemonic)).wallet;

async function restored(options) {
  const all = { ...commonSaltOptions(), mnemonic: payee.mnemonic, ...options };
  const wallet = await (options.viewKey ? Wallet.restoreViewOnly(all) : Wallet.restore(all));
  onTestFinished(() => wallet.close());
  return wallet;
}

describe('scanning', () => {
  test.for([[[]], [['CIP-005', 'CIP-006']]] as const)('files give what the node gives, with %j', async ([cips]) => {
    const { honest, truth } = await sceneWith([...cips]);
    const wallet = await newPayee();
    await wallet.sync(await fileOf(await forkOf(honest, PAID)));
    const next = await fileOf(honest, { from: PAID + 1 });
    const report = await wallet.sync(next);
    expect(coinsOf(wallet)).toEqual(truth);
    expect(report).toMatchObject({ isCurrent: true, nextScanFrom: 1, checks: { headers: TIP - PAID } });
    expect(report.checks.kernelsFrom).toBe(cips.length > 0 ? 1 : undefined);
    expect((await wallet.sync(next)).checks.headers).toBe(0);
    expect((await wallet.sync(honest)).correction).toBeUndefined();

    const watcher = await restored({ viewKey: viewKeyOf(wallet) });
    await watcher.sync(await fileOf(honest));
    expect(watcher.coins.map(({ spentBy }) => spentBy?.height)).toEqual([undefined, SPENT, undefined]);
  });

  test('a wallet that has used a node can go on from a file', async () => {
    const { honest, truth } = await sceneWith([]);
    const wallet = await newPayee();
    await wallet.sync(await forkOf(honest, PAID));
    await wallet.sync(await fileOf(honest, { from: PAID }));
    expect(coinsOf(wallet)).toEqual(truth);
  });

  test('a wallet with a restore height needs all the headers once, and is told so', async () => {
    const { honest, truth } = await checkedScene();
    const wallet = await restored({ restoreHeight: PAID });
    await expect(wallet.sync(await fileOf(honest, { from: PAID }))).rejects.toThrow(/has yet to check the headers/);
    await wallet.sync(await fileOf(honest, { from: PAID, withAllHeaders: true }));
    expect(coinsOf(wallet)).toEqual(truth);
  });

  test('a pruned node writes one, and the advice for the next leads on', async () => {
    const { client } = await keptNode({ dataDir: await prunedDataDir() });
    const [offline, online] = [await restored({ restoreHeight: 600 }), await newPayee()];
    await expect(offline.sync(await fileOf(client, { from: 601 }))).rejects.toThrow('--from 344 --all-headers');
    const { nextScanFrom } = await offline.sync(await fileOf(client, { from: 344, withAllHeaders: true }));
    expect(nextScanFrom).toBe(PRUNABLE_HEIGHT + 1 - 256);
    expect((await offline.sync(await fileOf(client, { from: nextScanFrom }))).isCurrent).toBe(true);
    await online.sync(await fileOf(client));
    expect(online.coins.length).toBeGreaterThan(0);
  });

  test('one that starts too late or ends too soon changes nothing', async () => {
    const { honest } = await checkedScene();
    const wallet = await newPayee();
    await wallet.sync(await fileOf(await forkOf(honest, PAID)));
    await expect(wallet.sync(await fileOf(honest, { from: PAID + 2 }))).rejects.toThrow(
      'its first block is 83, and the wallet needs block 82. Have one written with "coincync wallet scan-file --from 1 ',
    );
    await expect(wallet.sync(await fileOf(await forkOf(honest, PAID - 1)))).rejects.toThrow(
      'ends at block 80, and the wallet has scanned to 81',
    );
    const late = await fileOf(honest, { from: PAID });
    await expect(wallet.use((session) => rescanWallet(session, late, {}))).rejects.toThrow('needs block 1.');
    expect([wallet.state.height, wallet.coins.length]).toEqual([PAID, 1]);
  });

  test('a branch with more work is followed, from a file that reaches back far enough', async () => {
    const { honest } = await checkedScene();
    const [node, wallet] = [await forkOf(honest, SPENT + 1), await newPayee()];
    await wallet.sync(await fileOf(node));
    await reorganise(node, SPENT - 1, 3, miner.address);
    await expect(wallet.sync(await fileOf(node, { from: SPENT }))).rejects.toThrow('starts too late');
    const report = await wallet.sync(await fileOf(node, { from: 20 }));
    expect(report.rewoundTo).toBe(SPENT - 1);
    expect(wallet.coins.map(({ spentBy }) => spentBy)).toEqual([undefined, undefined]);
  });

  test('an old one is scanned, and leaves the balance in doubt', async () => {
    const { honest } = await checkedScene();
    const { tip_timestamp: time } = await honest.call('get_info', {});
    const wallet = await restored({ clock: () => (time + 3 * 86_400) * 1000 });
    const { isCurrent, isSynced, doubts, checks } = await wallet.sync(await fileOf(honest));
    expect([isCurrent, isSynced, checks.warnings]).toEqual([true, false, []]);
    expect(doubts).toEqual([{ code: 'old-scan-file', message: expect.stringContaining('is 3 d') }]);
  });

  test('it sends nothing: a new payment is refused, and a pending one stays', async () => {
    const node = await forkOf((await checkedScene()).honest, TIP);
    const [file, wallet] = [await fileOf(node), await newPayee()];
    await expect(wallet.pay(file, to(1000n, miner.address))).rejects.toThrow(DeclinedError);
    await wallet.pay(node, to(1000n, miner.address));
    expect((await wallet.sync(file)).rebroadcasts).toEqual([]);
    expect(wallet.outgoing.at(-1)?.status.is).toBe('pending');
  });

  test('a file lists the hash of every earlier block that a wallet can remember', () => {
    const chain = Array.from({ length: 9000 }, (_, i) => ({ height: i + 1 }));
    for (const [last, tip] of [0, 1, 33, 4096, 7001].flatMap((last) =>
      [0, 1, 900].map((more) => [last, last + more]),
    )) {
      const remembered = thinCheckpoints(chain.slice(0, last), tip).map(({ height }) => height);
      expect(checkpointHeights(last)).toEqual(tip === last ? remembered : expect.arrayContaining(remembered));
    }
    expect(checkpointHeights(2 ** 31 - 1).length).toBeLessThan(1000);
  });
});

describe('a file that lies', () => {
  test.for(BODY_LIES)('kernel roots catch it: $name', async ({ lie }) => {
    const scene = await checkedScene();
    const [{ client }, wallet] = [await startLyingProxy(scene.honest, lie(scene)), await newPayee()];
    await expect(wallet.sync(await fileOf(client))).rejects.toThrow(
      /^The scan file holds transactions that do not match the kernel root .* Use another with --scan-file\.$/,
    );
    expect(wallet.coins).toEqual([]);
  });

  test('without kernel roots a false amount passes, until a rescan from an honest file', async () => {
    const scene = await sceneWith([]);
    const [{ client }, wallet] = [await startLyingProxy(scene.honest, BODY_LIES[0].lie(scene)), await newPayee()];
    await wallet.sync(await fileOf(client));
    expect(wallet.coins[0].amount).toBe(1000n * scene.truth[0].amount);
    const honest = await fileOf(scene.honest);
    await wallet.use((session) => rescanWallet(session, honest, {}));
    expect(coinsOf(wallet)).toEqual(scene.truth);
  });

  test('an invented block that breaks a rule of headers is refused', async () => {
    const { honest } = await sceneWith([]);
    const invented = await inventBlocks(honest, { count: 1, difficulty: 2n });
    const { client } = await startLyingProxy(honest, await showingChain(honest, TIP, invented));
    const wallet = await newPayee();
    await expect(wallet.sync(await fileOf(client))).rejects.toThrow('holds block 106, which breaks a rule');
    expect(wallet.coins).toEqual([]);
  });
});

describe('a block file', () => {
  function saved(blocks: Uint8Array[], encoding: BufferEncoding = 'latin1', start = '') {
    const path = freshPath('chain.blocks');
    writeFileSync(path, start + blocks.map(toHex).join('\r\n'), encoding);
    return path;
  }

  test.for([[[]], [['CIP-005', 'CIP-006']]] as const)('gives what the node gives, with %j', async ([cips]) => {
    const { honest, truth } = await sceneWith([...cips]);
    const [wallet, blocks] = [await newPayee(), await blocksOf(honest)];
    await wallet.sync(await opened(saved(blocks.slice(0, PAID))));
    await wallet.sync(await opened(saved(blocks, 'utf16le', '\ufeff')));
    expect(coinsOf(wallet)).toEqual(truth);
  });

  test('cannot change a transaction or leave a block out, even without kernel roots', async () => {
    const blocks = await blocksOf((await sceneWith([])).honest);
    const [changed, bytes] = [decodeBlock(blocks[PAID - 1]), Buffer.from(blocks[PAID - 1])];
    bytes[bytes.indexOf(changed.transactions[1].outputs[0].commitment)] ^= 1;
    await expect(opened(saved(blocks.with(PAID - 1, bytes)))).rejects.toThrow(/line 81: .* or false \(tx-root/);
    await expect(opened(saved(blocks.toSpliced(5, 1)))).rejects.toThrow('line 6: the block does not follow block 5');
    await expect(ScanFile.open(saved(blocks), NETWORKS.testnet)).rejects.toThrow('follow the genesis of testnet');
  });
});

describe('a file that cannot be read', () => {
  const none = new Uint8Array();
  const start = (of = network) => [encodeStart(of)];
  const changed = (bytes: Buffer, at: number, value: number) => Uint8Array.from(bytes).with(at, value);
  const block = (first: number) => encodePart({ kind: 'blocks', first, count: 1 }, none);

  test('is refused with the cause', async () => {
    const sound = readFileSync(await written((await checkedScene()).honest));
    const cases: [Uint8Array | string, RegExp][] = [
      [none, /cut short/],
      [sound.subarray(0, 5000), /cut short/],
      [sound.subarray(0, -21), /cut short/],
      [concatBytes([sound, Uint8Array.of(10)]), /bytes follow its end/],
      [changed(sound, 5000, sound[5000] ^ 1), /checksum of the blocks part/],
      [changed(sound, 8, 2), /has format 2, and this CoinCync reads up to 1/],
      ['{"format": 1}', /is not a scan file/],
      [`${toHex(sound.subarray(0, 200))}\n`, /line 1: the block is cut, damaged or false/],
      [concatBytes([...start(NETWORKS.testnet), end(0)]), /of the network "testnet", and this is regtest/],
      [concatBytes([...start(), block(1), block(3), end(3)]), /out of place/],
      [concatBytes([...start(), block(1), end(2)]), /some of its blocks or headers are missing/],
      [concatBytes([...start(), block(1), end(1)]), /does not decode/],
      [
        concatBytes([
          ...start(),
          encodePart({ kind: 'blocks', first: 1, count: 1 }, new Uint8Array(MAX_SCAN_PART_BYTES + 1)),
        ]),
        /over a limit/,
      ],
    ];
    const path = freshPath('bad.scan');
    for (const [content, cause] of cases) {
      writeFileSync(path, content);
      await expect(ScanFile.open(path, network)).rejects.toThrow(cause);
    }
    await expect(ScanFile.open(dirname(path), network)).rejects.toThrow('it is a directory');
    await expect(ScanFile.open(`${path}.gone`, network)).rejects.toThrow('no such file');
  });
});

describe('writing', () => {
  test('it starts again if the chain is reorganised meanwhile', async () => {
    const node = await forkOf((await checkedScene()).honest, TIP);
    let hasMoved = false;
    const moving: NodeLink = {
      async call(name, params) {
        if (name === 'get_set_members' && !hasMoved) {
          hasMoved = true;
          await reorganise(node, TIP - 1, 2, miner.address);
        }
        return node.call(name, params);
      },
    };
    expect((await fileOf(moving)).file.lastBlock).toBe(TIP + 1);
  });

  test('a start past the tip, or a stop, leaves no file', async () => {
    const [{ honest }, path, stop] = [await checkedScene(), freshPath(), new AbortController()];
    await expect(writeScanFile(honest, { path, network, from: TIP + 1 })).rejects.toThrow('there is no block 106');
    const stopping = { signal: stop.signal, onProgress: () => stop.abort() };
    await expect(writeScanFile(honest, { path, network, from: 1, ...stopping })).rejects.toThrow('abort');
    expect([existsSync(path), readdirSync(dirname(path))]).toEqual([false, []]);
  });
});

test('the commands write a file, and scan it without a word to the node that is set', async () => {
  const { honest } = await checkedScene();
  const [{ url, requests }, path] = [await startLyingProxy(honest), freshPath('chain.scan')];
  const wallet = await restored({ path: freshPath() });
  const walletPath = await wallet.use(({ file }) => file.path);
  await wallet.close();
  const env = { COINCYNC_NODE: url, COINCYNC_NETWORK: 'regtest', COINCYNC_WALLET_PASSWORD: password };
  expect(await runBinary(['wallet', 'scan-file', '--out', path], { env })).toMatchObject({ code: 0 });
  requests.length = 0;
  const shown = await runBinary(['wallet', 'balance', '--json', '--wallet-file', walletPath, '--scan-file', path], {
    env,
  });
  expect(JSON.parse(shown.stdout)).toMatchObject({ height: TIP, pending_incoming: null });
  expect(shown.stderr).toContain('scan-file --from 1 ');
  expect(requests).toEqual([]);
});
