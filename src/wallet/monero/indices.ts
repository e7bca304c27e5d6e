// Monero knows an address by one number, where ours count afresh in each key epoch. The number is worked out and not
// stored, so a restore and a view-only copy arrive at the same.
import { encodeAddress } from '../../protocol/address.js';
import { type AddressPlace, knownEpochs } from '../addresses/subaddresses.js';
import type { WalletContent } from '../state/content.js';
import { MoneroError } from './errors.js';

export const INDICES_PER_EPOCH = 10_000_000;

/** The primary addresses of all epochs are 0, which is where Monero's clients look for the wallet's own and its change. */
export function indexOf({ epoch, index }: AddressPlace): number {
  if (index === 0) return 0;
  const joined = epoch * INDICES_PER_EPOCH + index;
  if (index < INDICES_PER_EPOCH && joined < 2 ** 32) return joined;
  throw new MoneroError('addressIndex', `Subaddress ${index} of key epoch ${epoch} has no index that fits 32 bits.`);
}

export const indexOfCoin = ({ epoch, subaddress }: { epoch: number; subaddress: number }): number =>
  indexOf({ epoch, index: subaddress });

/** Only of an address that has been made. 0 is the current primary address. */
export function placeOf(content: WalletContent, joined: number): AddressPlace {
  const { state } = content;
  if (joined === 0) return { epoch: state.epoch, index: 0 };
  const [epoch, index] = [Math.floor(joined / INDICES_PER_EPOCH), joined % INDICES_PER_EPOCH];
  const isMade = index > 0 && index <= (state.highestSubaddress[epoch] ?? 0) && knownEpochs(content).includes(epoch);
  if (isMade) return { epoch, index };
  throw new MoneroError('addressIndex', `The wallet has no address with index ${joined}.`);
}

/** The last subaddress of the current epoch that was handed out, if `joined` is the highest index that ever was. */
export function lastHandedOut({ state, keyring }: WalletContent, joined: number): number {
  const epoch = Math.floor(joined / INDICES_PER_EPOCH);
  if (epoch <= state.epoch) return epoch === state.epoch ? joined % INDICES_PER_EPOCH : 0;
  throw new MoneroError(
    'addressIndex',
    `Index ${joined} is of key epoch ${epoch}, and this wallet is in epoch ${state.epoch}, whose addresses it could repeat. ` +
      (keyring.membership
        ? 'A shared wallet has no other epoch, so check the index.'
        : 'Bring it there first with "coincync wallet view-key rotate", or "view-key import" if it is view-only.'),
  );
}

/** All that an index stands for. */
export const placesOf = (content: WalletContent, joined: number): AddressPlace[] =>
  joined === 0 ? knownEpochs(content).map((epoch) => ({ epoch, index: 0 })) : [placeOf(content, joined)];

export const addressAt = ({ keyring, network }: WalletContent, { epoch, index }: AddressPlace): string =>
  encodeAddress(keyring.addressOf(epoch, index), network);

export const inAccount = (minor: number): { major: 0; minor: number } => ({ major: 0, minor });

/** No list, or an empty one, means every address. */
export function indexFilter(indices: readonly number[] = []): (index: number) => boolean {
  const wanted = new Set(indices);
  return (index) => wanted.size === 0 || wanted.has(index);
}
