// The real parts that targets take their samples from, and run against. Made once, when first asked for.
import assert from 'node:assert/strict';
import { afterAll } from 'vitest';
import { COIN, UNLOCK_BLOCKS } from '../../src/protocol/constants.js';
import { silentLogger } from '../../src/support/logger.js';
import { type WalletState } from '../../src/wallet/state/state.js';
import { Keyring } from '../../src/wallet/keys/keyring.js';
import { Ledger } from '../../src/wallet/scanning/ledger.js';
import type { WalletSession } from '../../src/wallet/session.js';
import { Wallet } from '../../src/wallet/wallet.js';
import { startRestNode } from '../rest/fixtures.js';
import { seededRandom } from '../support/seeded-random.js';
import { freshOptions, miner, network, payee } from '../wallet/fixtures.js';
import { blocks, sparkBlocks } from './samples.js';
import { copyOfState } from '../wallet/state-documents.js';
import { Turns } from '../../src/wallet/turns.js';

export const loopback = { host: '127.0.0.1', port: 0 };

const errors: string[] = [];
/** Our servers log an error only for a fault of their own. */
export const logger = { ...silentLogger, error: (line: string) => void errors.push(line) };
export const assertNoErrorLogged = () => assert.deepEqual(errors.splice(0), []);

const closers: (() => unknown)[] = [];
afterAll(async () => {
  for (const close of closers.splice(0).reverse()) await close();
});

export function once<T>(make: () => Promise<T>) {
  let made: Promise<T> | undefined;
  return () => (made ??= make());
}

/** With a chain of the vectors. */
export async function startNode(chain = blocks) {
  const node = await startRestNode({ logger, restAllowSubmit: true });
  closers.push(() => node.stop());
  await node.submit(chain);
  return node;
}

export async function openWallet(mnemonic: string) {
  const wallet = await Wallet.restore({ ...freshOptions(), mnemonic });
  closers.push(() => wallet.close());
  return wallet;
}

async function withPayments(node: Awaited<ReturnType<typeof startNode>>) {
  const wallet = await openWallet(miner.mnemonic);
  const pay = () => wallet.pay(node.client, { recipients: [{ address: payee.address, amount: COIN, memo: 'café' }] });
  const { txid } = await pay();
  await node.client.call('generate_blocks', { count: 1, address: miner.address });
  await pay();
  return { node, wallet, txid };
}

/** No target may change it. One payment is confirmed, and one is in the mempool. */
export const quietScene = once(async () => withPayments(await startNode()));

/** The same, with Spark active. */
export const sparkScene = once(async () => {
  const node = await startNode(sparkBlocks);
  await node.client.call('generate_blocks', { count: UNLOCK_BLOCKS.coinbase + 8, address: miner.address });
  return withPayments(node);
});

export type Scene = typeof quietScene;

/** For the targets that mine, send and ban. */
export const busyNode = once(startNode);
export const busySparkNode = once(() => startNode(sparkBlocks));

/** A wallet without a file, whose password would cost each case a second. What it saves must still read back. */
export function sessionOf(state: WalletState, keyring = new Keyring(state.keys, network)) {
  const save = async () => assert(copyOfState(state), 'the wallet saved a state that it cannot open');
  const ledger = new Ledger(state, keyring);
  return {
    state,
    keyring,
    network,
    ledger,
    turns: new Turns(),
    clock: Date.now,
    random: seededRandom('session'),
    save,
  } as WalletSession;
}
