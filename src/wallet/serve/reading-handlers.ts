import type { Handlers, ResultOf } from '../../api/method.js';
import { RpcError } from '../../api/rpc-error.js';
import type { invoiceMethods } from '../../api/wallet-invoice-methods.js';
import { MAX_LISTED, TRANSFER_LISTS, WALLET_ERROR, type WalletMethods } from '../../api/wallet-methods.js';
import { fromHex } from '../../support/bytes.js';
import { CoinCyncError, UsageError } from '../../support/errors.js';
import { formatCount } from '../../support/text.js';
import { balanceOf, countSelectable, paymentNamed } from '../state/balance.js';
import { entriesBetween, entriesOfTransaction, type PaymentEntry } from '../records/history.js';
import { type Doubt, isNodeUsable } from '../scanning/doubts.js';
import { type PendingIncoming, pendingIncoming } from '../scanning/mempool-scan.js';
import { reversalsOf } from '../scanning/reversals.js';
import { selectableCoins } from '../records/outputs.js';
import type { WalletContent } from '../state/content.js';
import {
  behindWarning,
  checkEpoch,
  createSubaddress,
  isPaid,
  listSubaddresses,
  mayRepeatAddresses,
  repeatWarning,
  restoreWarning,
  subaddressAt,
} from '../addresses/subaddresses.js';
import { makeUri, parseUri } from '../recipients/uri.js';
import { doubtOfFailure, type Scanned, type ServedWallet } from './served-wallet.js';
import { listedAt, listOf, transferEntryOf } from '../records/transfer-lists.js';

export function checkLength(length: number, remedy: string, most: number = MAX_LISTED): void {
  if (length > most) throw new UsageError(`An answer lists at most ${formatCount(most)}. ${remedy}`);
}

export function syncStateOf(
  { doubts, checked }: Scanned,
  later: readonly Doubt[] = [],
): { synced: boolean; warnings: Doubt[] | undefined; checked: Scanned['checked'] } {
  const warnings = [...doubts, ...later];
  return { synced: warnings.length === 0, warnings: warnings.length > 0 ? warnings : undefined, checked };
}

export { isNodeUsable };

/** Each key epoch counts its addresses afresh, so an index alone would also match an earlier order's payment. */
function addressFilter(
  content: WalletContent,
  indices: readonly number[] = [],
  keyEpoch?: number,
): (entry: PaymentEntry) => boolean {
  if (indices.length === 0 && keyEpoch === undefined) return () => true;
  const [epoch, wanted] = [checkEpoch(content, keyEpoch), new Set(indices)];
  return ({ place }) => place?.epoch === epoch && (wanted.size === 0 || wanted.has(place.index));
}

export function readingHandlers(
  served: ServedWallet,
): Omit<
  Handlers<WalletMethods>,
  'transfer' | 'sweep_all' | 'get_coins' | 'get_notice_status' | keyof typeof invoiceMethods
> {
  const { wallet, node, logger } = served;
  const { network } = wallet;
  /** A node may go away between the scan of its blocks and that of its mempool, which leaves the history partial. */
  const readMempool = async (
    content: WalletContent,
    isWanted: boolean,
  ): Promise<{ pending: PendingIncoming[]; failure: Doubt[] }> => {
    try {
      return {
        pending: isWanted ? await served.ask((signal) => pendingIncoming(content, node, signal)) : [],
        failure: [],
      };
    } catch (error) {
      if (!(error instanceof CoinCyncError)) throw error;
      return { pending: [], failure: [doubtOfFailure(error)] };
    }
  };

  const { membership } = wallet.keyring;
  return {
    get_wallet_info: () => ({
      network: network.name,
      genesis_hash: fromHex(network.checkpoints[0]),
      address: wallet.address,
      key_epoch: wallet.state.epoch,
      view_only: wallet.keyring.isViewOnly,
      shared: membership && {
        threshold: membership.threshold,
        members: membership.members.length,
        member: membership.number,
      },
    }),

    get_height: () => served.readSynced(({ state }, scanned) => ({ height: state.height, ...syncStateOf(scanned) })),

    get_balance: ({ largest_outputs }) =>
      served.readSynced(({ state }, scanned) => {
        const { height, total, unlocked, timeLocked, matureAt } = balanceOf(state);
        const amounts = largest_outputs ? selectableCoins(state).map(({ amount }) => amount) : undefined;
        return {
          balance: total - timeLocked,
          unlocked_balance: unlocked,
          time_locked: timeLocked,
          blocks_to_unlock: matureAt - 1 - height,
          unlocked_outputs: countSelectable(state),
          output_amounts: amounts?.sort((a, b) => Number(b - a)).slice(0, largest_outputs),
          height,
          ...syncStateOf(scanned),
        };
      }),

    get_address: ({ address_index, key_epoch }) =>
      served.read((session) => {
        const { highestSubaddress } = session.state;
        const epoch = checkEpoch(session, key_epoch);
        if (!address_index) checkLength(highestSubaddress[epoch] ?? 0, 'Give address_index.');
        const listed =
          address_index?.map((index) => subaddressAt(session, { epoch, index })) ?? listSubaddresses(session, epoch);
        const addresses = listed.map(({ address, label, index }) => ({
          address,
          label,
          address_index: index,
          used: isPaid(session.state, { epoch, index }),
        }));
        return { address: subaddressAt(session, { epoch, index: 0 }).address, addresses, key_epoch: epoch };
      }),

    // Only a scan shows a restored wallet which of its earlier copy's subaddresses were paid.
    create_address: ({ label, after_index: after }) =>
      served.readSynced(async (session, scanned) => {
        const { doubts } = scanned;
        const { pending } = await readMempool(session, isNodeUsable(scanned) && mayRepeatAddresses(session.state));
        const made = await createSubaddress(session, label, { after, pending });
        const repeat = repeatWarning(session.state, 'after_index');
        if (repeat) logger.warn(`create_address: ${repeat}`, { event: 'wallet.address_may_repeat' });
        const behind =
          doubts.length === 0 ? [] : [behindWarning(session.state), ...doubts.map(({ message }) => message)];
        return {
          address: made.address,
          address_index: made.index,
          key_epoch: made.epoch,
          warning: [restoreWarning(made, session.state), ...behind, repeat].filter(Boolean).join(' ') || undefined,
        };
      }),

    get_transfers: ({
      filter_by_height = true,
      min_height = -1,
      max_height = Infinity,
      subaddr_indices,
      key_epoch,
      ...flags
    }) =>
      served.readSynced(async (session, scanned) => {
        const { height } = session.state;
        const named = TRANSFER_LISTS.filter((list) => flags[list]);
        const lists = named.length > 0 ? named : TRANSFER_LISTS.filter((list) => flags[list] === undefined);
        const isToAddress = addressFilter(session, subaddr_indices, key_epoch);
        const mayHaveComeBack = lists.includes('reversed') && reversalsOf(session.state).length > 0;
        const needsMempool = lists.includes('pool') || lists.includes('locked') || mayHaveComeBack;
        const { pending, failure } = await readMempool(session, needsMempool && isNodeUsable(scanned));
        const range = filter_by_height ? { after: min_height, last: max_height } : { after: 0, last: height };
        const entries = entriesBetween(session, range, pending).filter((entry) => {
          const list = listOf(entry, height);
          const at = filter_by_height ? listedAt(entry, list) : undefined;
          const isInRange = at === undefined || (at > min_height && at <= max_height);
          return lists.includes(list) && isInRange && isToAddress(entry);
        });
        checkLength(entries.length, 'Narrow min_height and max_height.');
        const result: ResultOf<WalletMethods['get_transfers']> = { height, ...syncStateOf(scanned, failure) };
        for (const list of lists) result[list] = [];
        for (const entry of entries) result[listOf(entry, height)]?.push(transferEntryOf(entry, session));
        return result;
      }),

    get_transfer_by_txid: ({ txid }) =>
      served.readSynced(async (session, scanned) => {
        const { pending, failure } = await readMempool(session, isNodeUsable(scanned));
        const asked = txid.toLowerCase();
        const entries = entriesOfTransaction(session, paymentNamed(session.state, asked)?.txid ?? asked, pending);
        if (entries.length === 0)
          throw new RpcError(WALLET_ERROR.unknownTransaction, 'The wallet has no such payment.');
        const transfers = entries.map((entry) => transferEntryOf(entry, session));
        return { transfer: transfers[0], transfers, ...syncStateOf(scanned, failure) };
      }),

    make_uri: ({ amount, ...parts }) => ({ uri: makeUri({ ...parts, amount: amount || undefined }, network) }),

    parse_uri: ({ uri }) => {
      const { address, amount = 0n, memo = '' } = parseUri(uri, network);
      return { uri: { address, amount, memo } };
    },
  };
}
