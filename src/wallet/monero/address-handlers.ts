import type { Handlers } from '../../api/method.js';
import { type Address, decodeAddress } from '../../protocol/address.js';
import { type Network, NETWORKS } from '../../protocol/network.js';
import { UsageError } from '../../support/errors.js';
import { inTimeSlices } from '../../support/time-slices.js';
import { isPaid, knownEpochs, labelOf, labelSubaddress } from '../addresses/subaddresses.js';
import { makeUri, parseUri } from '../recipients/uri.js';
import { placeOfAddress } from '../records/history.js';
import { checkLength, readingHandlers } from '../serve/reading-handlers.js';
import type { ServedWallet } from '../serve/served-wallet.js';
import type { WalletContent } from '../state/content.js';
import { checkAccount, checkAddress, checkNoPaymentId } from './checks.js';
import { MoneroError, withCode } from './errors.js';
import { addressAt, inAccount, indexOf, lastHandedOut, placeOf, placesOf } from './indices.js';
import { MAX_MONERO_LISTED, type MoneroMethods } from './methods.js';

type Names =
  | 'get_address'
  | 'get_address_index'
  | 'create_address'
  | 'label_address'
  | 'validate_address'
  | 'make_uri'
  | 'parse_uri';

function allIndices(content: WalletContent): number[] {
  const made = knownEpochs(content).map((epoch) => ({ epoch, length: content.state.highestSubaddress[epoch] ?? 0 }));
  checkLength(
    made.reduce((sum, { length }) => sum + length, 0),
    'Give address_index.',
    MAX_MONERO_LISTED,
  );
  return [
    0,
    ...made.flatMap(({ epoch, length }) => Array.from({ length }, (_, i) => indexOf({ epoch, index: i + 1 }))),
  ];
}

function decoded(address: string, network: Network): Address | undefined {
  try {
    return decodeAddress(address, network);
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    return undefined;
  }
}

export function addressHandlers(served: ServedWallet): Pick<Handlers<MoneroMethods>, Names> {
  const { network } = served.wallet;
  const own = readingHandlers(served);
  return {
    get_address: ({ account_index, address_index = [] }) =>
      served.read(async (session) => {
        checkAccount(account_index);
        const { state } = session;
        const indices = address_index.length > 0 ? address_index : allIndices(session);
        // The first time, each address is derived, which for a large shop takes seconds.
        await inTimeSlices(indices, (index) => {
          const place = placeOf(session, index);
          session.keyring.addressOf(place.epoch, place.index);
        });
        const addresses = indices.map((index) => ({
          address: addressAt(session, placeOf(session, index)),
          address_index: index,
          label: labelOf(state, placeOf(session, index)),
          used: placesOf(session, index).some((place) => isPaid(state, place)),
        }));
        return { address: addressAt(session, placeOf(session, 0)), addresses };
      }),

    get_address_index: ({ address }) =>
      served.read((session) => {
        checkAddress(address, network);
        const place = placeOfAddress(session, address);
        if (!place) throw new MoneroError('wrongAddress', "Address doesn't belong to the wallet");
        return { index: inAccount(indexOf(place)) };
      }),

    create_address: async ({ account_index, label, count = 1, after_index: after }, context) => {
      checkAccount(account_index);
      const after_index =
        after === undefined ? undefined : await served.readSynced((session) => lastHandedOut(session, after));
      const made = [];
      while (made.length < count) made.push(await own.create_address({ label, after_index }, context));
      const indices = made.map(({ key_epoch, address_index }) => indexOf({ epoch: key_epoch, index: address_index }));
      return {
        address: made[0].address,
        address_index: indices[0],
        addresses: made.map(({ address }) => address),
        address_indices: indices,
        warning: made.at(-1)?.warning,
      };
    },

    label_address: ({ index, label }) =>
      served.read(async (session) => {
        checkAccount(index.major);
        await labelSubaddress(session, placeOf(session, index.minor), label);
        return {};
      }),

    validate_address: ({ address, any_net_type }) => {
      const home = [network, ...(any_net_type ? Object.values(NETWORKS) : [])].find((each) => decoded(address, each));
      return {
        valid: home !== undefined,
        integrated: false,
        subaddress: (home && decoded(address, home)?.isSubaddress) ?? false,
        nettype: home?.name ?? '',
        openalias_address: '',
      };
    },

    make_uri: ({ address, amount, tx_description: memo, payment_id }) => {
      checkNoPaymentId(payment_id);
      return { uri: withCode('wrongUri', () => makeUri({ address, amount: amount || undefined, memo }, network)) };
    },

    parse_uri: ({ uri }) => {
      const { address, amount = 0n, memo = '' } = withCode('wrongUri', () => parseUri(uri, network));
      return { uri: { address, amount, payment_id: '', recipient_name: '', tx_description: memo } };
    },
  };
}
