// Below its limit, ten times an input should cost about ten times. The inputs are the worst that we know of.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Dispatcher } from '../../src/api/dispatch.js';
import { walletSupportMethods } from '../../src/api/methods/wallet-support.js';
import { decodeScanTransactions, encodeScanTransactions, toScanTransaction } from '../../src/api/scan-batch.js';
import { loadTlsIdentity } from '../../src/mining/stratum/tls.js';
import { generateKeyFiles } from '../../src/p2p/bootstrap/keys.js';
import { createManifest, readVerifiedManifest, signManifest } from '../../src/p2p/bootstrap/manifest.js';
import { describeResaving } from '../../src/p2p/bootstrap/resaving.js';
import { bytes as bytesCodec } from '../../src/p2p/codec.js';
import { encodeFrame, FrameReader } from '../../src/p2p/frames.js';
import { decodeAddress, encodeAddress } from '../../src/protocol/address.js';
import { readBlockFile } from '../../src/protocol/block-file.js';
import { decodeBlock, joinBlock } from '../../src/protocol/block.js';
import { COIN } from '../../src/protocol/constants.js';
import { RING_SIZE } from '../../src/protocol/rings/format.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { toHex } from '../../src/support/bytes.js';
import { CoinCyncError } from '../../src/support/errors.js';
import { parseBySchema, parseJson } from '../../src/support/json.js';
import { silentLogger } from '../../src/support/logger.js';
import { readUnsignedFile, writeUnsignedFile } from '../../src/wallet/cold/files.js';
import { type Coin, newState, type WalletState } from '../../src/wallet/state/state.js';
import { readWalletState, WalletFile } from '../../src/wallet/file/wallet-file.js';
import { Keyring } from '../../src/wallet/keys/keyring.js';
import { generateMnemonic, parseMnemonic } from '../../src/wallet/keys/mnemonic.js';
import { planBatch } from '../../src/wallet/planning/plan-batch.js';
import { planRetryOf } from '../../src/wallet/planning/plan-retry.js';
import { planSweeps } from '../../src/wallet/planning/plan-sweep.js';
import { decodeProof, encodeProof } from '../../src/wallet/proofs/proof-file.js';
import { parseBatch } from '../../src/wallet/recipients/batch-file.js';
import { historyOf } from '../../src/wallet/records/history.js';
import { ChainBuilder } from '../chain-builder.js';
import type { Measurement } from '../measure.js';

/** Ten is linear and a hundred is quadratic. The rest is room for sorting, caches and the collector. */
const MOST_RATIO = 20;
const ROUND_MS = 150;
const network = NETWORKS.regtest;

type Work = () => unknown;
/** `prepare` makes an input of that size, which is not timed. */
type Row = [what: string, usualSize: number, prepare: (size: number) => Work | Promise<Work>];

const processorMs = (): number =>
  Object.values(process.cpuUsage()).reduce((sum: number, part: number) => sum + part) / 1000;

/** The results of `together` runs are kept at once, so that the collector has as much to do at either size. */
async function costOf(work: Work, together: number): Promise<number> {
  let least = Infinity;
  for (let round = 0; round < 3; round++) {
    const start = processorMs();
    let runs = 0;
    for (; processorMs() - start < ROUND_MS; runs += together) {
      const kept = [];
      while (kept.length < together) kept.push(await work());
    }
    least = Math.min(least, (processorMs() - start) / runs);
  }
  return least;
}

const refused =
  (work: Work): Work =>
  async () => {
    try {
      await work();
    } catch (error) {
      if (error instanceof CoinCyncError) return;
      throw error;
    }
    throw new Error('a bad input was accepted');
  };

const many = <T>(count: number, make: (index: number) => T): T[] => Array.from({ length: count }, (_, i) => make(i));
/** Gives the work of reading what was made beforehand. */
const reading =
  <T>(input: T, read: (input: T) => unknown): Work =>
  () =>
    read(input);

function rowsIn(directory: string): Row[] {
  const builder = new ChainBuilder();
  builder.mineTo(75);
  const { random, address: own } = builder;
  const [transfer, address, mnemonic] = [builder.pay(), encodeAddress(own, network), generateMnemonic(random)];
  const [key, hash] = [toHex(random(32)), random(32)];
  const newPath = (): string => join(directory, toHex(random(8)));
  const fileOf = (text: string): string => {
    const path = newPath();
    writeFileSync(path, text);
    return path;
  };
  const readBlocks = async (path: string): Promise<void> => {
    for await (const line of readBlockFile(path)) void line;
  };
  const coinOf = (i: number): Coin => ({
    publicKey: toHex(random(32)),
    sharedSecret: key,
    txid: key,
    memo: '',
    kind: 'transfer',
    epoch: 0,
    amount: 20n * COIN + BigInt((i * 7919) % 10_007),
    subaddress: 0,
    outputIndex: 0,
    globalIndex: i,
    height: 1,
    time: 1,
  });
  const stateOf = (coins: number): WalletState => {
    const state = Object.assign(newState(mnemonic, 1), { height: 1000 });
    for (const coin of many(coins, coinOf)) state.tables.coins.add(coin);
    return state;
  };
  const terms = { network, form: { version: 1, hidesAmong: RING_SIZE }, priority: 1, changeAddress: own } as const;
  /** Each coin has made a payment, and the first of those has failed. */
  const spenderOf = (payments: number): WalletState => {
    const state = stateOf(payments);
    state.coins.forEach((coin, i) => {
      const [txid, stamp] = [toHex(random(32)), { height: 2, time: 2 }];
      if (i > 0) state.tables.coins.update(coin, { spentBy: { txid, ...stamp } });
      const recipients = [{ address, amount: COIN + BigInt(i), outputIndex: 0, salt: key }];
      state.tables.outgoing.add({
        txid,
        fee: 1n,
        inputs: [coin.publicKey],
        sent: { time: 1, recipients, returning: 0n, order: txid },
        status: i > 0 ? { is: 'confirmed', ...stamp } : { is: 'failed', reason: '' },
      });
    });
    return state;
  };
  const planning = (recipients: number, coins: number, amountOf: (index: number) => bigint = () => COIN): Work => {
    const payments = many(recipients, (i) => ({ address: decodeAddress(address, network), amount: amountOf(i) }));
    return reading(stateOf(coins), (state) => planBatch(state, payments, terms));
  };

  return [
    [
      'transfers in a block',
      90,
      (size) =>
        reading(
          joinBlock(
            builder.tip.header,
            many(size, () => transfer.bytes),
          ),
          decodeBlock,
        ),
    ],
    [
      'transfers in a scan',
      200,
      (size) =>
        reading(encodeScanTransactions(many(size, () => toScanTransaction(transfer, true))), decodeScanTransactions),
    ],
    [
      'bytes of a frame that trickles in',
      50_000,
      (size) =>
        reading(encodeFrame(3, 0, bytesCodec(size), random(size)), (frame) => {
          const frames = new FrameReader(() => () => undefined);
          for (let at = 0; at < frame.length; at += 16) frames.push(frame.subarray(at, at + 16));
        }),
    ],
    ['lines of a block file', 200, (size) => reading(fileOf(`${toHex(builder.tip.bytes)}\n`.repeat(size)), readBlocks)],
    ['bytes in one line of a block file', 400_000, (size) => reading(fileOf('ab'.repeat(size)), readBlocks)],
    ['large integers in JSON', 5000, (size) => reading(`[${many(size, () => 2n ** 64n).join()}]`, parseJson)],
    ['escapes in a JSON text', 200_000, (size) => reading(`[${2n ** 64n},"${'\\\\\\"'.repeat(size)}"]`, parseJson)],
    [
      "counts in a node's answer",
      5000,
      (size) =>
        reading(JSON.stringify({ tip_height: 1, tip_hash: key, before: 0, counts: many(size, (i) => i) }), (text) =>
          parseBySchema(walletSupportMethods.get_output_counts.result, parseJson(text)),
        ),
    ],
    [
      'calls in a JSON-RPC batch',
      10,
      (size) => {
        const { get_nullifier_heights } = walletSupportMethods;
        const dispatcher = new Dispatcher(
          { get_nullifier_heights },
          { get_nullifier_heights: ({ nullifiers }) => ({ heights: nullifiers.map(() => null) }) },
          silentLogger,
        );
        const call = { jsonrpc: '2.0', id: 1, method: 'get_nullifier_heights', params: [many(100, () => key)] };
        const context = { isPublic: false, signal: new AbortController().signal };
        return reading(JSON.stringify(many(size, () => call)), (text) => dispatcher.answer(text, context));
      },
    ],
    [
      'peers in a manifest',
      100,
      async (size) => {
        const [path, secretPath, signaturePath] = many(3, newPath);
        const publicKey = await generateKeyFiles(secretPath, newPath(), random);
        await createManifest(
          path,
          many(size, (i) => `127.0.0.1:${i + 1}`),
          false,
        );
        await signManifest(path, secretPath, signaturePath);
        return () => readVerifiedManifest({ path, signaturePath, publicKey });
      },
    ],
    [
      'rows of a batch file',
      100,
      (size) => reading(`${address},1.5,rent\n`.repeat(size), (text) => parseBatch(text, network)),
    ],
    ['spaces in a batch file', 50_000, (size) => refused(() => parseBatch(`,${' '.repeat(size)}x`, network))],
    [
      'spaces in a changed manifest',
      20_000,
      (size) => reading(Buffer.from(`${' '.repeat(size)}x`), (bytes) => describeResaving(bytes, () => false)),
    ],
    [
      'spaces in a certificate',
      20_000,
      (size) =>
        refused(
          reading(fileOf(`x${' '.repeat(size)}x`), (path) =>
            loadTlsIdentity({ certPath: path, keyPath: path, isSelfSigned: false }, Date.now),
          ),
        ),
    ],
    ['words given as a mnemonic', 400, (size) => refused(() => parseMnemonic('zoo '.repeat(size)))],
    [
      'coins in a proof',
      1000,
      (size) => {
        const coins = many(size, () => ({ txid: hash, index: 0, amount: 1n, blinding: hash, key_image: hash }));
        const head = {
          purpose: 'reserve',
          version: 1,
          network: network.name,
          challenge: '',
          address,
          amount: 1n,
        } as const;
        return reading(encodeProof({ ...head, coins, signatures: many(size, () => hash) }), (text) =>
          decodeProof(text, 'it'),
        );
      },
    ],
    [
      'coins in an unsigned payment',
      500,
      async (size) => {
        const ring = many(RING_SIZE, () => ({ public_key: key, commitment: key }));
        const inputs = many(10, () => ({
          public_key: key,
          shared_secret: key,
          amount: 2n,
          kind: 'transfer' as const,
          subaddress: 0,
          ring,
        }));
        const transactions = many(size / 10, () => ({ recipients: [{ address, amount: 1n }], fee: 1n, inputs }));
        const path = newPath();
        await writeUnsignedFile(path, { id: key.slice(0, 16), epoch: 0, transactions }, network);
        return () => readUnsignedFile(path, network);
      },
    ],
    [
      'coins in a wallet file',
      4000,
      async (size) => {
        const access = { path: newPath(), network, password: 'bench' };
        await (await WalletFile.create(access, stateOf(size), random)).close();
        return () => readWalletState(access);
      },
    ],
    [
      'payments in a history',
      2000,
      (size) => {
        const state = spenderOf(size);
        return reading({ state, network, keyring: new Keyring(state.keys, network) }, historyOf);
      },
    ],
    [
      'payments since the one that is retried',
      2000,
      (size) => reading(spenderOf(size), (state) => planRetryOf(state, state.outgoing[0].txid, terms)),
    ],
    ['coins to sweep', 2000, (size) => reading(stateOf(size), (state) => planSweeps(state, {}, terms))],
    ['coins to plan one payment from', 2000, (size) => planning(1, size)],
    ['recipients, with twenty coins for each', 100, (size) => planning(size, 20 * size)],
    // Each large payment takes a coin, and the small ones fit only in what those leave over.
    [
      'recipients, with barely enough coins',
      100,
      (size) => planning(size, size / 2, (i) => (i < size / 2 ? 19n * COIN : (9n * COIN) / 10n)),
    ],
  ];
}

export async function run(): Promise<Measurement[]> {
  const directory = mkdtempSync(join(tmpdir(), 'coincync-scaling-'));
  const measurements: Measurement[] = [];
  try {
    for (const [what, size, prepare] of rowsIn(directory)) {
      const [usual, tenfold] = [await costOf(await prepare(size), 10), await costOf(await prepare(10 * size), 1)];
      measurements.push({
        work: `${(10 * size).toLocaleString('en-US')} ${what}`,
        unit: 'ms',
        ours: tenfold,
        peer: { name: 'a tenth of them', value: usual },
        target: {
          text: `${(tenfold / usual).toFixed(1)} times the cost, at most ${MOST_RATIO}`,
          met: tenfold <= MOST_RATIO * usual,
        },
      });
    }
  } finally {
    rmSync(directory, { recursive: true, force: true });
  }
  return measurements;
}
