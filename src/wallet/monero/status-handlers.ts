import type { Handlers } from '../../api/method.js';
import { quoted } from '../../support/text.js';
import { labelOf } from '../addresses/subaddresses.js';
import type { Scanned, ServedWallet } from '../serve/served-wallet.js';
import { paymentNamed } from '../state/balance.js';
import { holdingsOf } from './balances.js';
import { checkAccount } from './checks.js';
import { MoneroError, noDaemon } from './errors.js';
import { addressAt, placeOf } from './indices.js';
import type { MoneroMethods } from './methods.js';

type Names =
  'get_version' | 'get_height' | 'refresh' | 'auto_refresh' | 'store' | 'is_multisig' | 'get_accounts' | 'get_balance';

/** 1.25, that of Monero 0.18.0. */
const RPC_VERSION = (1 << 16) | 25;

/** For a call that Monero would not answer without its node. */
export function requireScanned({ doubts }: Scanned): void {
  if (doubts.some(({ code }) => code === 'node-unreachable')) throw noDaemon();
  const failure = doubts.find(({ code }) => code === 'scan-failed');
  if (failure) throw new MoneroError('unknown', failure.message);
}

export function statusHandlers(served: ServedWallet): Pick<Handlers<MoneroMethods>, Names> {
  return {
    get_version: () => ({ version: RPC_VERSION, release: true }),

    get_height: () => served.readSynced(({ state }) => ({ height: state.height + 1 })),

    refresh: () => {
      const before = served.wallet.state.height;
      return served.readSynced(({ state }, scanned) => {
        requireScanned(scanned);
        const fresh = state.coins.slice(state.coins.findLastIndex(({ height }) => height <= before) + 1);
        return {
          blocks_fetched: Math.max(0, state.height - before),
          received_money: fresh.some(({ txid }) => !paymentNamed(state, txid)),
        };
      });
    },

    auto_refresh: () => ({}),

    store: () =>
      served.read(async (session) => {
        if (session.hasUnsavedChanges) await session.save();
        return {};
      }),

    is_multisig: () => {
      const { membership } = served.wallet.keyring;
      const { threshold = 0, members = [] } = membership ?? {};
      return { multisig: !!membership, ready: !!membership, threshold, total: members.length };
    },

    get_accounts: ({ tag }) =>
      served.readSynced((session) => {
        if (tag) throw new MoneroError('unknown', `No account has the tag ${quoted(tag)}.`);
        const primary = placeOf(session, 0);
        const { balance, unlocked_balance } = holdingsOf(session.state).whole;
        const [base_address, label] = [addressAt(session, primary), labelOf(session.state, primary)];
        return {
          subaddress_accounts: [{ account_index: 0, base_address, balance, unlocked_balance, label, tag: '' }],
          total_balance: balance,
          total_unlocked_balance: unlocked_balance,
        };
      }),

    get_balance: ({ account_index, address_indices = [] }) =>
      served.readSynced((session) => {
        checkAccount(account_index);
        const { whole, indices, at } = holdingsOf(session.state);
        const per_subaddress = (address_indices.length > 0 ? [...new Set(address_indices)] : indices).map((index) => ({
          account_index: 0,
          address_index: index,
          address: addressAt(session, placeOf(session, index)),
          label: labelOf(session.state, placeOf(session, index)),
          ...at(index),
        }));
        return { ...whole, multisig_import_needed: false, per_subaddress };
      }),
  };
}
