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
import { loadMembership, type Membership, type StoredMembership } from './membership.js';

export const SUBADDRESS_LOOKAHEAD = PROTOCOL_LOOKAHEAD.subaddresses;

const canSpend = (keys: ViewKeys): keys is EpochKeys => 'spendSecret' in keys;

/** The wallet cannot do it, and has begun nothing. */
export class NoSpendKeysError extends CoinCyncError {}

export class ViewOnlyError extends NoSpendKeysError {
  override name = 'ViewOnlyError';

  constructor(action: string, remedy = 'Use the wallet that has the mnemonic.') {
    super(`This wallet is view-only, so it cannot ${action}. ${remedy}`);
  }
}

const PROPOSE_INSTEAD = 'A payment needs several members: propose it with "coincync wallet send --exchange DIR".';

export class SharedWalletError extends NoSpendKeysError {
  override name = 'SharedWalletError';

  constructor(action: string, remedy = PROPOSE_INSTEAD) {
    super(`This is one member's part of a shared wallet, so it cannot ${action}. ${remedy}`);
  }
}

/** What the user of each kind of wallet without spend keys can do instead. */
export interface Remedies {
  viewOnly?: string | undefined;
  shared?: string | undefined;
}

interface StoredViewKey {
  epoch: number;
  viewSecret: string;
  spendKey: string;
}

/** What all of a wallet's keys follow from. */
export type StoredKeys =
  | { type: 'mnemonic'; mnemonic: string }
  | ({ type: 'view-key'; earlier?: StoredViewKey[] | undefined } & StoredViewKey)
  | ({ type: 'shared' } & StoredMembership);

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
  /** Set in a shared wallet. */
  readonly membership: Membership | undefined;
  private readonly seed: Uint8Array | undefined;
  private readonly epochs = new Map<number, Epoch>();

  constructor(
    keys: StoredKeys,
    readonly network: Network,
  ) {
    if (keys.type === 'mnemonic') this.seed = seedOf(keys.mnemonic);
    else if (keys.type === 'shared') {
      this.membership = loadMembership(keys);
      this.addViewKey({ ...keys, epoch: 0 });
    } else for (const each of [...(keys.earlier ?? []), keys]) this.addViewKey(each);
  }

  /** For a view-only wallet, in the order of the epochs. */
  addViewKey({ epoch, viewSecret, spendKey }: StoredViewKey): void {
    this.epochs.set(epoch, newEpoch({ viewSecret: fromHex(viewSecret), spendKey: fromHex(spendKey) }));
  }

  dropViewKey(epoch: number): void {
    this.epochs.delete(epoch);
  }

  /** Without them a wallet cannot work out key images, and finds its spends by their marks. */
  get hasSpendKeys(): boolean {
    return this.seed !== undefined;
  }

  /** It has no part in spending. A shared wallet is not view-only. */
  get isViewOnly(): boolean {
    return !this.hasSpendKeys && !this.membership;
  }

  requireMembership(): Membership {
    if (this.membership) return this.membership;
    throw new CoinCyncError(
      'This is not a shared wallet. Name one with --wallet-file, or make one with "coincync wallet shared setup".',
    );
  }

  /** For a wallet without spend keys. `action` completes "it cannot …". */
  refusal(action: string, { viewOnly, shared }: Remedies = {}): CoinCyncError {
    return this.membership ? new SharedWalletError(action, shared) : new ViewOnlyError(action, viewOnly);
  }

  requireSpendKeys(action: string, viewOnly?: string, shared?: string): void {
    if (!this.hasSpendKeys) throw this.refusal(action, { viewOnly, shared });
  }

  keysOf(epoch: number): EpochKeys {
    const keys = this.hasSpendKeys ? this.epochAt(epoch).keys : undefined;
    if (!keys || !canSpend(keys)) throw this.refusal('spend or sign');
    return keys;
  }

  viewKeysOf(epoch: number): ViewKeys {
    const { viewSecret, spendKey } = this.epochAt(epoch).keys;
    return { viewSecret, spendKey };
  }

  /** From 0 to `last`, or the epochs of the view keys that are all it has. */
  epochsUpTo(last: number): number[] {
    return this.hasSpendKeys ? Array.from({ length: last + 1 }, (_, epoch) => epoch) : [...this.epochs.keys()];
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
    if (!this.seed) throw this.refusal(`see key epoch ${epoch}`, { shared: 'It has only epoch 0.' });
    this.epochs.set(epoch, (found = newEpoch(deriveEpochKeys(this.seed, this.network, epoch))));
    return found;
  }
}
