// Mine, pay and audit: the steps that `coincync devnet` shows.
import type { NodeClient } from '../api/node-client.js';
import { auditChain, type AuditReport } from '../audit/audit.js';
import { blocksFromNode } from '../audit/sources.js';
import { groupBackendName } from '../crypto/backend.js';
import { COIN, UNLOCK_BLOCKS } from '../protocol/constants.js';
import { RING_SIZE } from '../protocol/rings/format.js';
import { LEAST_SET_END } from '../protocol/spark/set.js';
import { decodeTransaction, type ParsedTransaction } from '../protocol/transaction.js';
import { equalBytes, fromHex } from '../support/bytes.js';
import { CoinCyncError } from '../support/errors.js';
import type { Balance } from '../wallet/state/balance.js';
import type { Coin } from '../wallet/state/state.js';
import { type Devnet, mineToAlice } from './devnet.js';
import { until, untilPaymentIsPublic } from './waiting.js';

/** The next block is then the first with enough unlocked coinbases for a spend to hide among. */
export const BLOCKS_UNTIL_FIRST_SPEND: number = UNLOCK_BLOCKS.coinbase + Math.max(RING_SIZE, LEAST_SET_END) - 1;
const PAYMENT = { amount: (25n * COIN) / 2n, memo: 'Thanks for lunch' };

export interface Mined {
  height: number;
  hashes: number;
  engine: string;
  balance: Balance;
}

export interface Paid {
  /** As the recipient's wallet found it by scanning. */
  coin: Readonly<Coin>;
  /** As the node gives it to anyone. */
  transaction: ParsedTransaction;
  /** How many different outputs its input could be spending. */
  hidesAmong: number;
  /** What did the arithmetic of its proofs. */
  backend: string;
  /** Undefined until CIP-006 is active. */
  cutThrough: { kernelBytes: number; root: Uint8Array } | undefined;
}

export async function mineUntilUnlocked(
  devnet: Devnet,
  onHeight: (height: number) => void,
  signal: AbortSignal,
): Promise<Mined> {
  const work = await mineToAlice(devnet, BLOCKS_UNTIL_FIRST_SPEND, onHeight, signal);
  const { wallet } = devnet.alice;
  await wallet.sync(devnet.client, { signal });
  const balance = wallet.balance();
  return { ...work, height: balance.height, balance };
}

const bobsNode = ({ nodes }: Devnet): NodeClient => nodes[nodes.length - 1].client;

function allAgree(devnet: Devnet, signal: AbortSignal): Promise<void> {
  const tipOf = async (node: NodeClient): Promise<Uint8Array> => (await node.call('get_info', {}, { signal })).tip_hash;
  return until(async () => equalBytes(await tipOf(devnet.client), await tipOf(bobsNode(devnet))), signal);
}

export async function payBob(devnet: Devnet, signal: AbortSignal): Promise<Paid> {
  const { client, alice, bob } = devnet;
  const recipients = [{ address: bob.wallet.address, ...PAYMENT }];
  await allAgree(devnet, signal);
  const { txid } = await alice.wallet.pay(client, { recipients }, { signal });
  await untilPaymentIsPublic(client, signal);
  await mineToAlice(devnet, 1, () => undefined, signal);
  await allAgree(devnet, signal);
  await bob.wallet.sync(bobsNode(devnet), { signal });
  const coin = bob.wallet.coins.find((found) => found.txid === txid);
  if (!coin) throw new CoinCyncError("The payment was sent, and Bob's wallet did not find it in the next block.");
  const hash = fromHex(txid);
  const { bytes } = await client.call('get_transaction', { hash }, { signal });
  const [{ ring, window }] = (await client.call('get_transaction_detail', { hash }, { signal })).inputs;
  const hidesAmong = window?.members ?? ring.length;
  const kernel = await client.call('get_kernel', { hash }, { signal });
  const { mw_kernel_root: root } = await client.call('get_block_kernels', { id: kernel.block_hash }, { signal });
  const cutThrough = root && { kernelBytes: kernel.bytes.length, root };
  return { coin, transaction: decodeTransaction(bytes), hidesAmong, backend: groupBackendName(), cutThrough };
}

export function auditDevnet(devnet: Devnet, signal: AbortSignal): Promise<AuditReport> {
  const client = bobsNode(devnet);
  return auditChain({ network: client.network, blocks: blocksFromNode(client), signal });
}
