// Mine, pay and audit: the steps that `coincync devnet` shows.
import { auditChain, type AuditReport } from '../audit/audit.js';
import { blocksFromNode } from '../audit/sources.js';
import { COIN, RING_SIZE, UNLOCK_BLOCKS } from '../protocol/constants.js';
import { decodeTransaction, type ParsedTransaction } from '../protocol/transaction.js';
import { fromHex } from '../support/bytes.js';
import { CoinCyncError } from '../support/errors.js';
import type { Balance } from '../wallet/balance.js';
import type { Coin } from '../wallet/state.js';
import { type Devnet, mineToAlice } from './devnet.js';

/** The next block is then the first with a ring's worth of unlocked coinbases. */
export const BLOCKS_UNTIL_FIRST_RING: number = UNLOCK_BLOCKS.coinbase + RING_SIZE - 1;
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
}

export async function mineUntilUnlocked(
  devnet: Devnet,
  onHeight: (height: number) => void,
  signal: AbortSignal,
): Promise<Mined> {
  const work = await mineToAlice(devnet, BLOCKS_UNTIL_FIRST_RING, onHeight, signal);
  const { wallet } = devnet.alice;
  await wallet.sync(devnet.client, { signal });
  const balance = wallet.balance();
  return { ...work, height: balance.height, balance };
}

export async function payBob(devnet: Devnet, signal: AbortSignal): Promise<Paid> {
  const { client, alice, bob } = devnet;
  const recipients = [{ address: bob.wallet.address, ...PAYMENT }];
  const { txid } = await alice.wallet.pay(client, { recipients }, { signal });
  await mineToAlice(devnet, 1, () => undefined, signal);
  await bob.wallet.sync(client, { signal });
  const coin = bob.wallet.coins.find((found) => found.txid === txid);
  if (!coin) throw new CoinCyncError("The payment was sent, and Bob's wallet did not find it in the next block.");
  const { bytes } = await client.call('get_transaction', { hash: fromHex(txid) }, { signal });
  return { coin, transaction: decodeTransaction(bytes) };
}

export function auditDevnet({ client }: Devnet, signal: AbortSignal): Promise<AuditReport> {
  return auditChain({ network: client.network, blocks: blocksFromNode(client), signal });
}
