// Requests to a real node, wallet and pool, over loopback.
import assert from 'node:assert/strict';
import { mkdirSync } from 'node:fs';
import http from 'node:http';
import { join } from 'node:path';
import type { MethodTable } from '../../../src/api/method.js';
import { nodeMethods } from '../../../src/api/node-methods.js';
import { RPC_ERROR } from '../../../src/api/rpc-error.js';
import { WalletClient } from '../../../src/api/wallet-client.js';
import { walletMethods } from '../../../src/api/wallet-methods.js';
import { startFaucet } from '../../../src/faucet/faucet.js';
import { PoolLedger } from '../../../src/mining/pool/ledger.js';
import { poolMethods, serveLookup } from '../../../src/mining/pool/lookup.js';
import { routes } from '../../../src/node/rest/routes.js';
import { tryParsePeerAddress } from '../../../src/p2p/peer-address.js';
import { decodeBlock, encodeBlock, merkleRoot } from '../../../src/protocol/block.js';
import { anchorOf } from '../../../src/protocol/header.js';
import { sealTransaction } from '../../../src/protocol/transaction.js';
import { toHex } from '../../../src/support/bytes.js';
import { serveWallet } from '../../../src/wallet/serve/server.js';
import { tempDir } from '../../support/temp.js';
import { miner, network, payee } from '../../wallet/fixtures.js';
import type { Dice } from '../dice.js';
import { target } from '../engine.js';
import { jsonText, mutateJson, mutateJsonText, mutateText, mutateTyped } from '../mutate.js';
import { assertNoErrorLogged, busyNode, busySparkNode, logger, loopback, openWallet } from '../scene.js';
import { blocks, PEER_ID, sampleBlocks, sparkBlocks, transfers } from '../samples.js';

const TOKEN = 'a-token-for-the-fuzzer';
const agent = new http.Agent({ keepAlive: true });
const [blockHash, txid] = [toHex(sampleBlocks[1].hash), toHex(transfers[0].txid)];
const worker = {
  id: 'w1',
  address: miner.address,
  name: 'rig',
  hashrate: 1.5,
  difficulty: '5',
  shares_accepted: 1,
  shares_refused: 0,
};
const posture = {
  public_bind: false,
  public_bind_ack: false,
  password_set: true,
  native_tls: false,
  tls_proxy_ack: false,
};

/** A sound value for every parameter of every method and route, by its name. */
const VALUES = {
  ...{
    height: 91,
    start: 90,
    end: 92,
    start_height: 91,
    end_height: 91,
    top: 9,
    min_height: 1,
    max_height: 100,
    id: 91,
  },
  ...{ count: 1, limit: 2, offset: 0, cursor: 0, max_blocks: 2, heights: [1, 500], indices: [0, 1], kind: 'transfer' },
  ...{ hash: blockHash, known_hash: blockHash, nullifier_hex: txid, nullifiers: [txid], txid, q: '91', asset_id: 'a' },
  ...{ address: payee.address, signal_bits: 1, for_stratum: true, with_rings: true, timeout_secs: 0, server_id: 's' },
  ...{ block_hex: toHex(blocks[104]), tx_hex: toHex(transfers[0].bytes), target: PEER_ID, seconds: 5 },
  ...{ account_index: 0, largest_outputs: 2, address_index: [0], subaddr_indices: [0], label: 'shop', memo: 'rent' },
  ...{ amount: 5, below_amount: 2, priority: 0, unlock_time: 0, idempotency_key: 'once', filter_by_height: true },
  ...{ in: true, out: true, pending: true, failed: false, pool: true, locked: true, reversed: true },
  ...{ instance_id: 'another run', key_epoch: 0, after_index: 0, allow_long_lock: false, set_end: 20 },
  ...{ within_blocks: 3, max_priority: 2, coins: [], subtract_fee_from_outputs: [] },
  ...{ reference: 'order 1', confirmations: 1, expires_in: 60, qr: true, status: ['open'] },
  ...{ changed_since: 0, newest_first: true },
  level: 'trace',
  trust_buried_proofs: true,
  supported_cips: ['CIP-005'],
  destinations: [{ address: payee.address, amount: 10 ** 12, memo: 'rent' }],
  uri: `coincync:${payee.address}?amount=1`,
  report: { ...posture, worker_count: 1, hashrate: 1.5, hashes_total: 9, best_hash: txid, workers: [worker] },
};

const sampleOf = (shape: object, about: string) =>
  Object.fromEntries(
    Object.keys(shape).map((name) => {
      assert(name in VALUES, `VALUES lacks ${name}`);
      return [name, name === 'hash' && about.includes('transaction') ? txid : VALUES[name]];
    }),
  );

function request(url: string, path: string, body?: string, more = {}) {
  const headers = { 'content-type': 'application/json', authorization: `Bearer ${TOKEN}`, ...more };
  return new Promise<{ status: number; text: string }>((resolve, reject) => {
    const options = { agent, headers, path, method: body === undefined ? 'GET' : 'POST' };
    const onAnswer = async (answer) =>
      resolve({ status: answer.statusCode, text: Buffer.concat(await answer.toArray()).toString() });
    http.request(url, options, onAnswer).on('error', reject).end(body);
  });
}

/** Whether all of it was served. */
async function ask(url: string, path: string, body?: string) {
  const { status, text } = await request(url, path, body);
  assertNoErrorLogged();
  // 501 is the answer about assets.
  assert(status < 500 || status === 501, `HTTP ${status}: ${text}`);
  const answers = text === '' ? [] : [JSON.parse(text)].flat();
  assert(
    answers.every((answer) => answer.error?.code !== RPC_ERROR.internal),
    text,
  );
  return status < 300 && answers.every((answer) => !answer.error);
}

const call = (method: string, params: unknown) => ({ jsonrpc: '2.0', id: 1, method, params });

function mutantCall(dice: Dice, table: MethodTable, index: number) {
  const [method, { params }] = Object.entries(table)[index % Object.keys(table).length];
  const sample = sampleOf(params.shape, method);
  return call(method, mutateJson(dice, dice.oneIn(4) ? Object.values(sample) : sample));
}

/** A sound call that would dial a stranger, stop the node, cut its chain, or mine for minutes. It is not sent. */
function isWithheld({ method, params }) {
  const first = (name: string) => (Array.isArray(params) ? params[0] : params?.[name]);
  if (method === 'add_peer') return typeof first('address') === 'string' && !!tryParsePeerAddress(first('address'));
  if (method === 'invalidate_block') return String(first('hash')).toLowerCase() === blockHash;
  if (method === 'generate_blocks')
    return Number.isInteger(first('count')) && first('count') > 2 && first('count') <= 10_000;
  return (
    method === 'stop' &&
    Object.entries(params ?? {}).every(([name, value]) => name === '__proto__' || (value ?? null) === null)
  );
}

function mutantEnvelope(dice: Dice) {
  const one = { ...call('get_block_by_height', [1]), id: dice.pick([1, 'a', 2n ** 64n]) };
  return mutateJsonText(dice, dice.oneIn(2) ? one : [one, { jsonrpc: '2.0', method: 'health' }]);
}

/** Its root, miner's key and anchor are right again, so that the rules behind them are reached. */
function mendedBlock({ header, transactions }) {
  const sealed = transactions.map(sealTransaction);
  const mended = {
    ...header,
    txRoot: merkleRoot(sealed.map((tx) => tx.txid)),
    minerPublicKey: sealed[0].outputs[0]?.stealthAddress ?? header.minerPublicKey,
  };
  return encodeBlock({ header: { ...mended, anchor: anchorOf(mended) }, transactions: sealed });
}

// Each of these starts a thread.
const isCheck = (name: string) => /^(verify_|check_|full_chain)/.test(name);
const methodTarget = (name: string, cases: number, isMeant: (name: string) => boolean, node = busyNode) =>
  target(name, cases, async () => {
    const { url } = await node();
    const table = Object.fromEntries(Object.entries(nodeMethods).filter(([name]) => isMeant(name)));
    return {
      mutant(dice, index) {
        for (;;) {
          const mutant = mutantCall(dice, table, index);
          if (!isWithheld(mutant)) return jsonText(mutant);
        }
      },
      run: (body) => ask(url, '/', body),
    };
  });

const blockTarget = (name: string, node: typeof busyNode, encoded: Uint8Array[]) =>
  target(name, 150, async () => {
    const { url } = await node();
    const samples = encoded.map((bytes) => decodeBlock(bytes));
    return {
      mutant(dice) {
        const { header, transactions } = dice.pick(samples);
        return toHex(mutateTyped(dice, { header, transactions }, mendedBlock));
      },
      run: (hex) => ask(url, '/', jsonText(call('submit_block', [hex]))),
    };
  });

export const serviceTargets = [
  target('JSON-RPC envelopes', 400, async () => {
    const { url, restUrl } = await busyNode();
    return { mutant: mutantEnvelope, run: (body, dice) => ask(dice.pick([url, restUrl]), '/', body) };
  }),
  methodTarget("the node's methods", 1000, (name) => !isCheck(name)),
  methodTarget("the node's checks of the chain", 24, isCheck),
  methodTarget(
    "the node's methods, with Spark",
    400,
    (name) => /set_|spark|kernel|scan|block|transaction|privacy/.test(name) && !isCheck(name),
    busySparkNode,
  ),
  blockTarget('blocks, through their rules', busyNode, blocks.slice(103, 105)),
  blockTarget('Spark blocks, through their rules', busySparkNode, sparkBlocks.slice(96, 98)),
  target('REST paths, queries and bodies', 600, async () => {
    const { restUrl } = await busyNode();
    return {
      mutant(dice, index) {
        const { method, path, input } = routes[index % routes.length];
        const sample = sampleOf(input.shape, path);
        if (method === 'POST') return { path, body: mutateJsonText(dice, sample) };
        const sound = `${path.replace(/\{(\w+)\}/g, (_, name) => sample[name])}?${new URLSearchParams(sample)}`;
        return {
          path: mutateText(dice, sound)
            .replace(/[^!-~]/g, (unit) => toHex(Buffer.from(unit)).replace(/../g, '%$&'))
            .slice(0, 8000),
        };
      },
      run: ({ path, body }) => ask(restUrl, `/api/v1${path}`, body),
    };
  }),
  target("a pool's look-up", 100, async () => {
    const dataDir = tempDir();
    mkdirSync(join(dataDir, 'pool'));
    const [ledger, terms] = [new PoolLedger({ dataDir, network }), { window: 2, feeBasisPoints: 100, threshold: 5n }];
    const server = await serveLookup({ ledger, network, terms, bind: loopback, password: TOKEN, logger });
    return {
      mutant: (dice, index) =>
        dice.oneIn(2)
          ? jsonText(mutantCall(dice, poolMethods, index))
          : mutateJsonText(dice, call('get_balance', [payee.address])),
      run: (body) => ask(server.url, '/', body),
      close: () => server.close().then(() => ledger.close()),
    };
  }),
  target("the faucet's requests", 60, async () => {
    const [{ client }, served] = [await busyNode(), await openWallet(payee.mnemonic)];
    const server = await serveWallet({ wallet: served, node: client, bind: loopback, token: TOKEN, logger });
    const wallet = new WalletClient({ network, url: server.url, token: TOKEN });
    const options = { wallet, bind: loopback, clock: Date.now, logger, trustedProxies: [loopback.host] };
    const faucet = await startFaucet({ ...options, directory: tempDir() });
    return {
      mutant: (dice, index) => ({
        body: mutateJsonText(dice, { address: miner.address }),
        // Each from a source of its own, or the rate limit would answer them all.
        from: `${mutateText(dice, '2001:db8::1')
          .replace(/[^ -~]/g, '')
          .slice(0, 200)}, 10.0.${index >> 8}.${index & 255}`,
      }),
      async run({ body, from }) {
        const { status, text } = await request(faucet.url, '/api/drip', body, { 'x-forwarded-for': from });
        assertNoErrorLogged();
        // A sound request is paid, or is told a reason, such as a cooldown.
        const { txid, reason } = JSON.parse(text);
        assert(txid || reason || [400, 413].includes(status), `HTTP ${status}: ${text}`);
        return Boolean(txid || reason);
      },
      close: () => faucet.close().then(() => (wallet.close(), server.close())),
    };
  }),
  target("the wallet's methods", 220, async () => {
    const [{ client }, wallet] = [await busyNode(), await openWallet(miner.mnemonic)];
    const server = await serveWallet({ wallet, node: client, bind: loopback, token: TOKEN, logger });
    return {
      mutant: (dice, index) => jsonText(mutantCall(dice, walletMethods, index)),
      run: (body) => ask(server.url, '/', body),
      close: () => server.close(),
    };
  }),
];
