import type { Handlers, ResultOf } from '../../api/method.js';
import { RpcError } from '../../api/rpc-error.js';
import { MAX_LISTED, TRANSFER_LISTS, WALLET_ERROR, type WalletMethods } from '../../api/wallet-methods.js';
import { CoinCyncError, UsageError } from '../../support/errors.js';
import { formatCount } from '../../support/text.js';
import { balanceOf } from '../records/balance.js';
import { type HistoryEntry, historyOf } from '../records/history.js';
import { pendingIncoming } from '../scanning/mempool-scan.js';
import { selectableCoins } from '../records/outputs.js';
import type { WalletContent } from '../session.js';
import {
  BEHIND_WARNING,
  createSubaddress,
  listSubaddresses,
  restoreWarning,
  subaddressAt,
} from '../keys/subaddresses.js';
import { makeUri, parseUri } from '../recipients/uri.js';
import type { ServedWallet } from './served-wallet.js';
import { listedAt, listOf, transferEntryOf } from './transfer-lists.js';

function checkLength(length: number, remedy: string): void {
  if (length > MAX_LISTED) throw new UsageError(`An answer lists at most ${formatCount(MAX_LISTED)}. ${remedy}`);
}

export function readingHandlers(served: ServedWallet): Omit<Handlers<WalletMethods>, 'transfer' | 'sweep_all'> {
  const { wallet, node, signal } = served;
  const { network } = wallet;
  /** A node may go away between the scan of its blocks and that of its mempool, which leaves the history partial. */
  const history = async (
    content: WalletContent,
    withMempool: boolean,
  ): Promise<{ all: HistoryEntry[]; isWhole: boolean }> => {
    try {
      const pending = withMempool ? await pendingIncoming(content, node, signal) : [];
      return { all: historyOf(content, { pending }), isWhole: true };
    } catch (error) {
      if (!(error instanceof CoinCyncError)) throw error;
      return { all: historyOf(content, { pending: [] }), isWhole: false };
    }
  };

  return {
    get_wallet_info: () => ({
      network: network.name,
      address: wallet.address,
      key_epoch: wallet.state.epoch,
      view_only: wallet.keyring.isViewOnly,
    }),

    get_height: () => served.useSynced(({ state }, synced) => ({ height: state.height, synced })),

    get_balance: ({ largest_outputs }) =>
      served.useSynced(({ state }, synced) => {
        const { height, total, unlocked, timeLocked, matureAt } = balanceOf(state);
        const amounts = selectableCoins(state).map(({ amount }) => amount);
        return {
          balance: total - timeLocked,
          unlocked_balance: unlocked,
          time_locked: timeLocked,
          blocks_to_unlock: matureAt - 1 - height,
          unlocked_outputs: amounts.length,
          output_amounts: largest_outputs ? amounts.sort((a, b) => Number(b - a)).slice(0, largest_outputs) : undefined,
          height,
          synced,
        };
      }),

    get_address: ({ address_index }) =>
      wallet.use((session) => {
        const { epoch, highestSubaddress, coins } = session.state;
        if (!address_index) checkLength(highestSubaddress[epoch] ?? 0, 'Give address_index.');
        const listed =
          address_index?.map((index) => subaddressAt(session, { epoch, index })) ?? listSubaddresses(session);
        const paid = new Set(coins.filter((coin) => coin.epoch === epoch).map((coin) => coin.subaddress));
        const addresses = listed.map(({ address, label, index }) => ({
          address,
          label,
          address_index: index,
          used: paid.has(index),
        }));
        return { address: wallet.address, addresses };
      }),

    // Only a scan shows a restored wallet which subaddresses its earlier copy gave out.
    create_address: ({ label }) =>
      served.useSynced(async (session, synced) => {
        const made = await createSubaddress(session, label);
        return {
          address: made.address,
          address_index: made.index,
          key_epoch: made.epoch,
          warning: [restoreWarning(made), !synced && BEHIND_WARNING].filter(Boolean).join(' ') || undefined,
        };
      }),

    get_transfers: ({ filter_by_height = true, min_height = -1, max_height = Infinity, subaddr_indices, ...flags }) =>
      served.useSynced(async (session, synced) => {
        const { height } = session.state;
        const named = TRANSFER_LISTS.filter((list) => flags[list]);
        const lists = named.length > 0 ? named : TRANSFER_LISTS.filter((list) => flags[list] === undefined);
        const indices = subaddr_indices?.length ? new Set(subaddr_indices) : undefined;
        const withMempool = synced && (lists.includes('pool') || lists.includes('locked'));
        const { all, isWhole } = await history(session, withMempool);
        const entries = all.filter((entry) => {
          const list = listOf(entry, height);
          const at = filter_by_height ? listedAt(entry, list) : undefined;
          const isInRange = at === undefined || (at > min_height && at <= max_height);
          return lists.includes(list) && isInRange && (!indices || indices.has(entry.place?.index ?? -1));
        });
        checkLength(entries.length, 'Narrow min_height and max_height.');
        const result: ResultOf<WalletMethods['get_transfers']> = { height, synced: synced && isWhole };
        for (const list of lists) result[list] = [];
        for (const entry of entries) result[listOf(entry, height)]?.push(transferEntryOf(entry, session));
        return result;
      }),

    get_transfer_by_txid: ({ txid }) =>
      served.useSynced(async (session, synced) => {
        const entries = (await history(session, synced)).all.filter((entry) => entry.txid === txid.toLowerCase());
        if (entries.length === 0)
          throw new RpcError(WALLET_ERROR.unknownTransaction, 'The wallet has no such payment.');
        const transfers = entries.map((entry) => transferEntryOf(entry, session));
        return { transfer: transfers[0], transfers };
      }),

    make_uri: ({ amount, ...parts }) => ({ uri: makeUri({ ...parts, amount: amount || undefined }, network) }),

    parse_uri: ({ uri }) => {
      const { address, amount = 0n, memo = '' } = parseUri(uri, network);
      return { uri: { address, amount, memo } };
    },
  };
}
