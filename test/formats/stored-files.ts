// Each kind of stored file, and all that the product's own reader makes of it.
import { dirname, join } from 'node:path';
import { obtainToken } from '../../cli/wallet/token.js';
import { transfersOf } from '../../src/consensus/totals.js';
import { Claims } from '../../src/faucet/claims.js';
import { migrateDatabase } from '../../src/database/migrate.js';
import { ledgerFile, PoolLedger } from '../../src/mining/pool/ledger.js';
import { BanFile } from '../../src/mining/stratum/ban-file.js';
import { loadTlsIdentity } from '../../src/mining/stratum/tls.js';
import { BanList } from '../../src/p2p/bans.js';
import { readPublicKey, readSecretKey, readSignature } from '../../src/p2p/bootstrap/keys.js';
import { readVerifiedManifest } from '../../src/p2p/bootstrap/manifest.js';
import { openAddressBook } from '../../src/p2p/discovery/book-file.js';
import { loadNodeKey, peerIdOf } from '../../src/p2p/link/node-key.js';
import { decodeBlock } from '../../src/protocol/block.js';
import { readBlockFile } from '../../src/protocol/block-file.js';
import type { ChainStore } from '../../src/storage/chain-store.js';
import { MempoolStore } from '../../src/storage/mempool-store.js';
import type { ChainEntry } from '../../src/storage/records.js';
import { toHex } from '../../src/support/bytes.js';
import { silentLogger } from '../../src/support/logger.js';
import { secureRandom as random } from '../../src/support/random.js';
import { readSignedFile, readUnsignedFile } from '../../src/wallet/cold/files.js';
import { readWalletState } from '../../src/wallet/file/wallet-file.js';
import { readViewKeyFile } from '../../src/wallet/keys/view-key.js';
import { readProof } from '../../src/wallet/proofs/proof-file.js';
import { network, password } from '../wallet/fixtures.js';
import { openUpgradedChain } from './fixtures.js';
import { documentOf } from '../wallet/state-documents.js';

/** When the fixtures' bans and claims were in force. */
export const clock = () => 1_800_000_000_000;

async function using<Store extends { close: () => Promise<void> }, T>(store: Store, read: (store: Store) => T) {
  try {
    return read(store);
  } finally {
    await store.close();
  }
}

/** Format 1 listed the six proposals of its time by position, and called the last two defined until they could be voted in. */
function asInFormat1({ totals, ...entry }: ChainEntry) {
  const standings = [1, 2, 3, 4, 5, 6].map((number) => totals.signalling[`CIP-00${number}`]);
  const states = standings.map(({ state }, i) => (i >= 4 && state === 'started' ? 'defined' : state));
  const { burned, transfers, transferOutputs } = totals;
  const signalling = { states, counts: standings.map(({ signals }) => signals) };
  return { ...entry, totals: { burned, transfers, transferOutputs, signalling } };
}

/** A row for each record of each table, in the order of its keys. */
function chainRows(store: ChainStore) {
  const { ledger } = store;
  const keysOf = (table: string) => Array.from(store.database.table(table).range(), ({ key }) => key);
  const numbersOf = (table: string) =>
    keysOf(table).map((key) => [0, key.length - 8].map((at) => Buffer.from(key).readDoubleBE(at)));
  return {
    entries: keysOf('entries').map((hash) => asInFormat1(store.storedEntry(hash))),
    blocks: keysOf('blocks')
      .map((hash) => store.block(hash))
      .map((block) => [block.hash, block.bytes.length, transfersOf(block).length]),
    main: numbersOf('main').map(([height]) => [height, store.hashAt(height), ...store.transferOutputTotals(height, 1)]),
    transactions: keysOf('transactions').map((txid) => [txid, ledger.placeOf(txid)]),
    keyImages: keysOf('key-images').map((image) => [image, ledger.spentAt(image)]),
    ringMembers: keysOf('ring-members').map((key) => [
      key,
      ledger.usableFrom({ publicKey: key.subarray(0, 32), commitment: key.subarray(32) }),
    ]),
    outputs: numbersOf('outputs').map(([kind, index]) => [
      kind,
      index,
      ledger.output(kind === 0 ? 'coinbase' : 'transfer', index),
    ]),
  };
}

function ledgerRows(ledger: PoolLedger) {
  const textOf = (table: string) =>
    Array.from(ledger.database.table(table).range(), ({ key, value }) =>
      [key, value].map((bytes) => Buffer.from(bytes).toString()),
    );
  const [accounts, blocks, payouts] = [ledger.accounts(), ledger.blocks(), ledger.payouts()];
  return { summary: ledger.summary, accounts, blocks, payouts, credits: textOf('credits'), shares: textOf('shares') };
}

const wallet = (path: string) => readWalletState({ path, network, password }).then(documentOf);
const beside = (path: string, name: string) => join(dirname(path), name);

export const READERS: Record<string, (path: string, dataDir: string) => Promise<unknown>> = {
  'regtest/chain.mdb': async (_, dataDir) => using(await openUpgradedChain(dataDir), chainRows),
  'regtest/mempool.mdb': async (_, dataDir) =>
    using(new MempoolStore(dataDir, network), (store) => ({
      tip: store.tipHash(),
      records: store.txids().map((txid) => store.get(txid)),
    })),
  'regtest/node_key': async (path) => peerIdOf(await loadNodeKey(dirname(path), random)),
  'regtest/bans.json': async (path) => using(await BanList.open(dirname(path), clock), (bans) => bans.list()),
  'regtest/peers.json': async (path) => {
    const warnings: string[] = [];
    const logger = { ...silentLogger, warn: (message: string) => void warnings.push(message) };
    const opened = await openAddressBook({ directory: dirname(path), clock, random, logger });
    const rows = ({ book }: typeof opened) =>
      book.all.map(({ key, source, isTried, seenAt, failures }) => [key, source, isTried, seenAt, failures]);
    return using(opened, () => ({ secret: opened.book.secret, addresses: rows(opened), warnings }));
  },
  'regtest/faucet/claims.json': async (path) => {
    const claims = await Claims.open(dirname(path), clock, random);
    return { claims: claims.current(), keyedHash: claims.hash('source', '192.0.2.7') };
  },
  'pool/regtest.ledger': async (_, dataDir) => {
    await migrateDatabase(ledgerFile(dataDir, network));
    return using(new PoolLedger({ dataDir, network }), ledgerRows);
  },
  'stratum_bans.json': (path) => new BanFile(path).read(),
  'tls/cert.pem': async (certPath) =>
    (await loadTlsIdentity({ certPath, keyPath: beside(certPath, 'key.pem'), isSelfSigned: false }, clock)).fingerprint,
  'wallets/regtest.token': async (file, dataDir) => (await obtainToken({ file, dataDir, network }, false)).token,
  'wallets/every-field.wallet': wallet,
  'wallets/view-only.wallet': wallet,
  'wallets/view.key': (path) => readViewKeyFile(path, network),
  'cold/unsigned.json': (path) => readUnsignedFile(path, network),
  'cold/signed.json': (path) => readSignedFile(path, network),
  'proofs/payment.json': readProof,
  'proofs/disclosure.json': readProof,
  'proofs/reserve.json': readProof,
  'proofs/message.json': readProof,
  'regtest.blocks': async (path) => {
    const hashes = [];
    for await (const { bytes } of readBlockFile(path)) hashes.push(decodeBlock(bytes).hash);
    return hashes;
  },
  'bootstrap/manifest.json': async (path) => {
    const [publicKey, signaturePath] = [await readPublicKey(beside(path, 'key.pub')), `${path}.sig`];
    const peers = await readVerifiedManifest({ path, signaturePath, publicKey });
    return {
      peers,
      publicKey,
      secretKey: await readSecretKey(beside(path, 'key')),
      signature: await readSignature(signaturePath),
    };
  },
};

/** As JSON would hold it, with bytes in hex and a `bigint` marked by its `n`. */
export function plain(value: unknown): unknown {
  if (value instanceof Uint8Array) return toHex(value);
  if (typeof value === 'bigint') return `${value}n`;
  if (Array.isArray(value)) return value.map(plain);
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(
    Object.entries(value).flatMap(([name, each]) => (each === undefined ? [] : [[name, plain(each)]])),
  );
}
