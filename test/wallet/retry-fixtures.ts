import { RPC_ERROR, RpcError } from '../../src/api/rpc-error.js';
import type { NodeLink } from '../../src/wallet/node-link.js';
import { planPayments } from '../../src/wallet/sending/payments.js';
import { payOnce } from '../../src/wallet/serve/keyed-payment.js';
import type { Wallet } from '../../src/wallet/wallet.js';
import { mine, tap, walletOf } from './chain-fixtures.js';
import { miner, payee } from './fixtures.js';

export const to = (amount: bigint, address: string = payee.address) => ({ recipients: [{ address, amount }] });
export const refusing = (node: NodeLink) =>
  tap(node, {
    send_raw_transaction: () => Promise.reject(new RpcError(RPC_ERROR.transactionRefused, 'no', 'mempool-full')),
  });

/** What `transfer` does under a key. */
export async function keyed(wallet: Wallet, node: NodeLink, amount: bigint) {
  await wallet.sync(node);
  const [receipt] = await wallet.use((session) =>
    payOnce(session, node, {
      key: String(amount),
      isSameAs: () => true,
      plan: () => planPayments(session, node, to(amount)),
      signal: new AbortController().signal,
    }),
  );
  return receipt;
}

export const offer = (node: NodeLink, wallet: Wallet, txid: string) =>
  node.call('send_raw_transaction', {
    tx_hex: wallet.state.transactions.get(txid)!,
  });

/** Offers the node everything that the wallet ever signed, as a recipient could, and gives what the payee then has. */
export async function receivedAtWorst(node: NodeLink, wallet: Wallet) {
  for (const { txid } of wallet.outgoing) {
    await offer(node, wallet, txid).then(
      () => mine(node, 10, miner.address),
      () => undefined,
    );
  }
  const { wallet: recipient } = await walletOf(payee.mnemonic, 81);
  await recipient.sync(node);
  return recipient.coins
    .filter(({ kind }) => kind === 'transfer')
    .map(({ amount }) => amount)
    .sort();
}
