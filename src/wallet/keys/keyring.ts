// A wallet's keys, each derived when it is first needed: docs/protocol.md, section 3.
import { pbkdf2Sync } from 'node:crypto';
import type { Address } from '../../protocol/address.js';
import {
  deriveAddress,
  deriveEpochKeys,
  type EpochKeys,
  subaddressSpendKey,
  type ViewKeys,
} from '../../protocol/keys.js';
import type { Network } from '../../protocol/network.js';
import { fromHex, toHex } from '../../support/bytes.js';
import { CoinCyncError } from '../../support/errors.js';
import { PROTOCOL_LOOKAHEAD } from './lookahead.js';

export const SUBADDRESS_LOOKAHEAD = PROTOCOL_LOOKAHEAD.subaddresses;

const canSpend = (keys: ViewKeys): keys is EpochKeys => 'spendSecret' in keys;

export class ViewOnlyError extends CoinCyncError {
  override name = 'ViewOnlyError';

  constructor(action: string, remedy = 'Use the wallet that has the mnemonic.') {
    super(`This wallet is view-only, so it cannot ${action}. ${remedy}`);
  }
}

interface StoredViewKey {
  epoch: number;
  viewSecret: string;
  spendKey: string;
}

/** What all of a wallet's keys follow from. */
export type StoredKeys =
  | { type: 'mnemonic'; mnemonic: string }
  | ({ type: 'view-key'; earlier?: StoredViewKey[] | undefined } & StoredViewKey);

interface Epoch {
  keys: ViewKeys | EpochKeys;
  /** The index of each spend key derived so far, which is those from 0 up. */
  subaddresses: Map<string, number>;
  addresses: Map<number, Address>;
}

/** BIP 39's seed, with no passphrase. Node derives it many times as fast as JavaScript does. */
const seedOf = (mnemonic: string): Uint8Array =>
  new Uint8Array(pbkdf2Sync(mnemonic.normalize('NFKD'), 'mnemonic', 2048, 64, 'sha512'));

const newEpoch = (keys: Epoch['keys']): Epoch => ({ keys, subaddresses: new Map(), addresses: new Map() });

export class Keyring {
  private readonly seed: Uint8Array | undefined;
  private readonly epochs = new Map<number, Epoch>();

  constructor(
    keys: StoredKeys,
    readonly network: Network,
  ) {
    if (keys.type === 'mnemonic') this.seed = seedOf(keys.mnemonic);
    else for (const each of [...(keys.earlier ?? []), keys]) this.addViewKey(each);
  }

  /** For a view-only wallet, in the order of the epochs. */
  addViewKey({ epoch, viewSecret, spendKey }: StoredViewKey): void {
    this.epochs.set(epoch, newEpoch({ viewSecret: fromHex(viewSecret), spendKey: fromHex(spendKey) }));
  }

  dropViewKey(epoch: number): void {
    this.epochs.delete(epoch);
  }

  get isViewOnly(): boolean {
    return this.seed === undefined;
  }

  /** `action` completes "it cannot …". */
  requireSpendKeys(action: string, remedy?: string): void {
    if (this.isViewOnly) throw new ViewOnlyError(action, remedy);
  }

  keysOf(epoch: number): EpochKeys {
    const keys = this.isViewOnly ? undefined : this.epochAt(epoch).keys;
    if (!keys || !canSpend(keys)) throw new ViewOnlyError('spend or sign');
    return keys;
  }

  viewKeysOf(epoch: number): ViewKeys {
    const { viewSecret, spendKey } = this.epochAt(epoch).keys;
    return { viewSecret, spendKey };
  }

  /** From 0 to `last`, or the epochs of a view-only wallet's keys. */
  epochsUpTo(last: number): number[] {
    return this.isViewOnly ? [...this.epochs.keys()] : Array.from({ length: last + 1 }, (_, epoch) => epoch);
  }

  addressOf(epoch: number, subaddress: number): Address {
    const { keys, addresses } = this.epochAt(epoch);
    let address = addresses.get(subaddress);
    if (!address) addresses.set(subaddress, (address = deriveAddress(keys, subaddress)));
    return address;
  }

  /** The subaddress with this spend key, searching up to the lookahead past `highestInUse`. */
  findSubaddress(
    epoch: number,
    spendKey: string,
    highestInUse: number,
    lookahead = SUBADDRESS_LOOKAHEAD,
  ): number | undefined {
    const { keys, subaddresses } = this.epochAt(epoch);
    while (!subaddresses.has(spendKey) && subaddresses.size <= highestInUse + lookahead) {
      subaddresses.set(toHex(subaddressSpendKey(keys, subaddresses.size)), subaddresses.size);
    }
    return subaddresses.get(spendKey);
  }

  private epochAt(epoch: number): Epoch {
    let found = this.epochs.get(epoch);
    if (found) return found;
    if (!this.seed) throw new ViewOnlyError(`see key epoch ${epoch}`);
    this.epochs.set(epoch, (found = newEpoch(deriveEpochKeys(this.seed, this.network, epoch))));
    return found;
  }
}
