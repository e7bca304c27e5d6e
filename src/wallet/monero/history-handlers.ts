import type { Handlers } from '../../api/method.js';
import { UnreachableError } from '../../api/rpc-error.js';
import { unixSeconds } from '../../support/clock.js';
import { CoinCyncError } from '../../support/errors.js';
import { entriesBetween, entriesOfTransaction } from '../records/history.js';
import { type PendingIncoming, pendingIncoming } from '../scanning/mempool-scan.js';
import { checkLength, isNodeUsable } from '../serve/reading-handlers.js';
import type { Scanned, ServedWallet } from '../serve/served-wallet.js';
import type { WalletSession } from '../session.js';
import { paymentNamed, unspentCoins } from '../state/balance.js';
import { blocksToUnlock } from './balances.js';
import { checkAccount } from './checks.js';
import { MoneroError, noDaemon } from './errors.js';
import { inAccount, indexFilter, indexOfCoin } from './indices.js';
import { MAX_MONERO_LISTED, type MoneroMethods } from './methods.js';
import { requireScanned } from './status-handlers.js';
import { groupBy, listOf, type MoneroTransfer, moneroTransfersOf } from './transfers.js';

type Names = 'get_transfers' | 'get_transfer_by_txid' | 'incoming_transfers';

export function historyHandlers(served: ServedWallet): Pick<Handlers<MoneroMethods>, Names> {
  /** Monero's answers have no place for a warning, so a mempool that cannot be read is an error and not an empty list. */
  const readMempool = async (session: WalletSession, scanned: Scanned): Promise<PendingIncoming[]> => {
    requireScanned(scanned);
    try {
      return isNodeUsable(scanned) ? await served.ask((signal) => pendingIncoming(session, served.node, signal)) : [];
    } catch (error) {
      if (error instanceof UnreachableError) throw noDaemon();
      throw error instanceof CoinCyncError ? new MoneroError('unknown', error.message) : error;
    }
  };

  return {
    get_transfers: ({ filter_by_height, min_height = 0n, max_height = Infinity, subaddr_indices, ...asked }) =>
      served.readSynced(async (session, scanned) => {
        if (!asked.all_accounts) checkAccount(asked.account_index);
        const isWanted = indexFilter(asked.all_accounts ? [] : subaddr_indices);
        const [after, last] = filter_by_height ? [Number(min_height), Number(max_height)] : [0, Infinity];
        const pending = asked.pool ? await readMempool(session, scanned) : [];
        const entries = entriesBetween(session, { after, last: asked.in || asked.out ? last : 0 }, pending);
        const transfers = moneroTransfersOf(session, entries, unixSeconds(session.clock)).filter(
          (each) =>
            asked[listOf(each)] &&
            (each.confirmations === 0 || (each.height > after && each.height <= last)) &&
            each.subaddr_indices.some(({ minor }) => isWanted(minor)),
        );
        checkLength(transfers.length, 'Set filter_by_height, and narrow min_height and max_height.', MAX_MONERO_LISTED);
        return Object.fromEntries(groupBy(transfers, listOf));
      }),

    get_transfer_by_txid: ({ txid, account_index }) =>
      served.readSynced(async (session, scanned) => {
        checkAccount(account_index);
        if (!/^[\da-f]{64}$/i.test(txid)) throw new MoneroError('wrongTxid', 'A txid is 64 hex digits.');
        const name = paymentNamed(session.state, txid.toLowerCase())?.txid ?? txid.toLowerCase();
        const find = (pending: PendingIncoming[]): MoneroTransfer[] =>
          moneroTransfersOf(session, entriesOfTransaction(session, name, pending), unixSeconds(session.clock));
        const stored = find([]);
        const transfers = stored.length > 0 ? stored : find(await readMempool(session, scanned));
        if (transfers.length === 0) throw new MoneroError('wrongTxid', 'Transaction not found.');
        return { transfer: transfers[0], transfers };
      }),

    incoming_transfers: ({ transfer_type: type = '', account_index, subaddr_indices }) =>
      served.readSynced(({ state }) => {
        checkAccount(account_index);
        if (!['all', 'available', 'unavailable'].includes(type))
          throw new MoneroError('transferType', 'transfer_type is all, available or unavailable.');
        const [isWanted, unspent, frozen] = [
          indexFilter(subaddr_indices),
          new Set(unspentCoins(state)),
          new Set(state.frozen),
        ];
        const coins = state.coins.filter(
          (coin) =>
            coin.amount > 0n &&
            isWanted(indexOfCoin(coin)) &&
            (type === 'all' || unspent.has(coin) === (type === 'available')),
        );
        checkLength(coins.length, 'Give subaddr_indices, or ask only for those that are available.', MAX_MONERO_LISTED);
        const transfers = coins.map((coin) => ({
          amount: coin.amount,
          block_height: coin.height,
          frozen: frozen.has(coin.publicKey),
          global_index: coin.globalIndex,
          key_image: coin.keyImage ?? '',
          pubkey: coin.publicKey,
          spent: !unspent.has(coin),
          subaddr_index: inAccount(indexOfCoin(coin)),
          tx_hash: coin.txid,
          unlocked: blocksToUnlock(coin, state) === 0,
        }));
        return { transfers };
      }),
  };
}
