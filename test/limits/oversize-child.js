// Offers the product far more than each limit, in a process with a small heap. Prints each refusal, and the peak of
// resident memory after it. Its argument is an empty directory.
/* global queueMicrotask */
import { once } from 'node:events';
import { truncateSync, writeFileSync } from 'node:fs';
import http from 'node:http';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { obtainMnemonic } from '../../dist/cli/wallet/secrets.js';
import { obtainToken } from '../../dist/cli/wallet/token.js';
import { NodeClient } from '../../dist/src/api/node-client.js';
import { decodeScanBlocks, decodeScanTransactions } from '../../dist/src/api/scan-batch.js';
import { decodeTransfer } from '../../dist/src/consensus/transfer-shape.js';
import { PoolConnection } from '../../dist/src/mining/pool-client/connection.js';
import { BanFile } from '../../dist/src/mining/stratum/ban-file.js';
import { LineSocket } from '../../dist/src/mining/stratum/line-socket.js';
import { loadTlsIdentity } from '../../dist/src/mining/stratum/tls.js';
import { startNode } from '../../dist/src/node/node.js';
import { readPublicKey, readSecretKey } from '../../dist/src/p2p/bootstrap/keys.js';
import { signManifest } from '../../dist/src/p2p/bootstrap/manifest.js';
import { Channel } from '../../dist/src/p2p/channel.js';
import { decodeAddress } from '../../dist/src/protocol/address.js';
import { parseAmount } from '../../dist/src/protocol/amount.js';
import { readBlockFile } from '../../dist/src/protocol/block-file.js';
import { decodeBlock } from '../../dist/src/protocol/block.js';
import { NETWORKS } from '../../dist/src/protocol/network.js';
import { readUnsignedFile } from '../../dist/src/wallet/cold/files.js';
import { readPasswordFile } from '../../dist/src/wallet/file/password.js';
import { checkWalletFile } from '../../dist/src/wallet/file/wallet-file.js';
import { readViewKeyFile } from '../../dist/src/wallet/keys/view-key.js';
import { readProof } from '../../dist/src/wallet/proofs/proof-file.js';
import { readMessage } from '../../dist/src/wallet/proofs/prove-ownership.js';
import { readBatchFile } from '../../dist/src/wallet/recipients/batch-file.js';
import { parseUri } from '../../dist/src/wallet/recipients/uri.js';

const [directory] = process.argv.slice(2);
const network = NETWORKS.regtest;
const loopback = { host: '127.0.0.1', port: 0 };
const MIB = 2 ** 20;
const HUGE = 64 * 2 ** 30;

async function offer(name, attempt) {
  const said = await (async () => attempt())().catch((error) => `${error.name}: ${error.message}`);
  globalThis.gc();
  console.log(JSON.stringify({ name, said: String(said), peakMib: process.resourceUsage().maxRSS >> 10 }));
}

/** Whatever follows `start` is a hole. */
function fileOf(start, size = start.length) {
  const path = join(directory, 'offered');
  writeFileSync(path, start);
  truncateSync(path, size);
  return path;
}

function endless(text) {
  const chunk = Buffer.alloc(1 << 16, text);
  const stream = new Readable({ read: () => stream.push(chunk) });
  return stream;
}

async function listening(server) {
  await once(server.listen(loopback), 'listening');
  return server.address().port;
}

const READERS = {
  wallet: () => checkWalletFile({ path: fileOf('CYNCWLLT\x01'.padEnd(64, '\0'), HUGE), network }),
  password: readPasswordFile,
  mnemonic: obtainMnemonic,
  token: (file) => obtainToken({ file, dataDir: '', network }, false),
  'view key': (path) => readViewKeyFile(path, network),
  batch: (path) => readBatchFile(path, network),
  proof: readProof,
  message: readMessage,
  payment: (path) => readUnsignedFile(path, network),
  manifest: signManifest,
  'public key': readPublicKey,
  'secret key': readSecretKey,
  'ban list': (path) => new BanFile(path).read(),
  certificate: (path) => loadTlsIdentity({ certPath: path, keyPath: path }),
};
for (const [name, read] of Object.entries(READERS)) await offer(`huge file: ${name}`, () => read(fileOf('text', HUGE)));
await offer('endless file', () => readProof('/dev/zero'));
await offer('endless line of a block file', () => readBlockFile(fileOf('abcd', HUGE)).next());
await offer('rows of a batch file', () => READERS.batch(fileOf(',\n\n'.repeat(300_000))));

const BOMBS = { nesting: '[', values: '{},', number: '9' };
const bomb = (unit, length) => `[${unit.repeat(length / unit.length)}`;
for (const [kind, unit] of Object.entries(BOMBS)) {
  for (const name of ['proof', 'payment'])
    await offer(`${kind}: ${name}`, () => READERS[name](fileOf(bomb(unit, 12 * MIB))));
}
function paymentOf(transactions) {
  const payment = { id: '00'.repeat(8), epoch: 0, transactions };
  const content = { format: 'coincync-unsigned-payment', version: 1, network: 'regtest', checksum: '', payment };
  return READERS.payment(fileOf(JSON.stringify(content)));
}
await offer('wrong entries: payment', () => paymentOf(Array(1000).fill({ inputs: Array(256).fill({}) })));
await offer('wrong keys: payment', () => {
  const ring = Array(16).fill({ public_key: 'x', commitment: 'x' });
  const coin = { public_key: 'x', shared_secret: 'x', amount: '1', kind: 'transfer', subaddress: 0, ring };
  const recipients = [{ address: '', amount: '1' }];
  return paymentOf(Array(60).fill({ recipients, fee: '1', inputs: Array(256).fill(coin) }));
});

await offer('long text: amount', () => parseAmount('9'.repeat(10 * MIB)));
await offer('long text: address', () => decodeAddress(`rCYNC${'2'.repeat(10 * MIB)}`, network));
await offer('long text: URI', () => parseUri(`coincync:${'%'.repeat(10 * MIB)}`, network));

const lying = (zeros, length) => Buffer.alloc(length).fill(0xff, zeros, zeros + 4);
await offer('false count: transaction', () => decodeTransfer(lying(2, 500_000).fill(1, 0, 1)));
await offer('false count: block', () =>
  decodeBlock(
    lying(287, 2 * MIB)
      .fill(1, 291, 292)
      .fill(0xff, 293, 297),
  ),
);
await offer('false count: mempool page', () => decodeScanTransactions(lying(0, 8 * MIB)));
await offer('false count: scan batch', () => decodeScanBlocks(lying(0, 8 * MIB)));
await offer('large scan batch', () => decodeScanTransactions(lying(0, 32 * MIB)));
await offer(
  'false length: peer frame',
  () =>
    new Promise((resolve) => {
      const ignore = () => undefined;
      const link = { send: ignore, close: ignore, listen: (onData) => queueMicrotask(() => onData(lying(5, 9))) };
      const tip = { hash: new Uint8Array(32), height: 0, work: 1n };
      const hello = { version: 1, genesis: tip.hash, fixedDifficulty: 0n, time: 0, tip, port: 0, onion: '', agent: '' };
      new Channel(link, hello, { failure: resolve, closed: ignore });
    }),
);

const floodPort = await listening(createServer((socket) => endless('a').pipe(socket.on('error', () => undefined))));
const poolOptions = { answerMs: 60_000, onNotice: () => undefined, whyClosed: () => 'The pool hung up.' };
await offer('endless line from a pool', () => new PoolConnection(connect(floodPort, loopback.host), poolOptions).ended);
await offer('endless line from a miner', () => {
  const lines = new LineSocket(connect(floodPort, loopback.host));
  return new Promise((resolve) => lines.read(resolve, () => resolve('overlong'))).finally(() => lines.destroy());
});

const node = await startNode({
  network,
  dataDir: directory,
  threads: 1,
  rpcBind: loopback,
  restBind: loopback,
  p2pBind: loopback,
});
/** A server that refuses a stream may hang up before its answer is read. */
const post = (url, body, headers) =>
  new Promise((resolve) => {
    const options = { method: 'POST', agent: false, headers: { 'content-type': 'application/json', ...headers } };
    const request = http.request(url, options, async (answer) => {
      resolve(`${answer.statusCode} ${Buffer.concat(await answer.toArray().catch(() => []))}`);
      request.destroy();
    });
    request.on('error', () => resolve('hung up'));
    if (typeof body === 'string') request.end(body);
    else body.pipe(request);
  });
for (const [name, url] of Object.entries({ 'JSON-RPC': node.rpcUrl, REST: node.restUrl })) {
  await offer(`false length: ${name}`, () => post(url, '{', { 'content-length': HUGE }));
  await offer(`endless request: ${name}`, () => post(url, endless(' ')));
}
for (const [kind, unit] of Object.entries(BOMBS))
  await offer(`${kind}: request`, () => post(node.rpcUrl, bomb(unit, 5 * MIB)));

const info = await post(node.rpcUrl, '{"jsonrpc":"2.0","id":1,"method":"get_info"}');
let reply;
let status = 200;
const untrue = http.createServer(async (request, response) => {
  if (Buffer.concat(await request.toArray()).includes('get_info')) response.end(info.replace('200 ', ''));
  else if (typeof reply === 'string') response.writeHead(status).end(reply);
  else reply.pipe(response);
});
const client = new NodeClient({ network, url: `127.0.0.1:${await listening(untrue)}` });
const answering = (given) => ((reply = given), client.call('get_block_range', { start: 0, end: 0 }));
await offer('endless answer', () => answering(endless(' ')));
await offer('untrue answer: nesting', () => answering(bomb('[', 12 * MIB)));
await offer('untrue answer: long text beside a large integer', () =>
  answering(`[${2n ** 64n},"${'a'.repeat(12 * MIB)}"]`),
);
await offer('untrue answer: wrong entries', () =>
  answering(`{"result":{"start":0,"end":0,"count":0,"blocks":${bomb('{},', 1_400_000)}{}]}}`),
);
await offer('untrue answer: entries out of range', () => {
  reply = `{"result":{"tip_height":1,"tip_hash":"${'00'.repeat(32)}","before":0,"counts":${bomb('-1,', 2_700_000)}0]}}`;
  return client.call('get_output_counts', { start_height: 1 });
});
status = 403;
await offer('untrue refusal', () => answering(`${bomb('{},', 12 * MIB)}{}]`));
process.exit();
