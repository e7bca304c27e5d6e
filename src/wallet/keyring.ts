// A wallet's keys, each derived when it is first needed: docs/protocol.md, section 3.
import { mnemonicToSeedSync } from '@scure/bip39';
import type { Address } from '../protocol/address.js';
import { deriveAddress, deriveEpochKeys, type EpochKeys, subaddressSpendKey } from '../protocol/keys.js';
import type { Network } from '../protocol/network.js';
import { toHex } from '../support/bytes.js';
import type { WalletState } from './state.js';

export const SUBADDRESS_LOOKAHEAD = 1000;

interface Epoch {
  keys: EpochKeys;
  /** The index of each spend key derived so far, which is those from 0 up. */
  subaddresses: Map<string, number>;
  addresses: Map<number, Address>;
}

export class Keyring {
  private readonly seed: Uint8Array;
  private readonly epochs: Epoch[] = [];

  constructor(
    keys: WalletState['keys'],
    readonly network: Network,
  ) {
    this.seed = mnemonicToSeedSync(keys.mnemonic);
  }

  keysOf(epoch: number): EpochKeys {
    return this.epochAt(epoch).keys;
  }

  addressOf(epoch: number, subaddress: number): Address {
    const { keys, addresses } = this.epochAt(epoch);
    let address = addresses.get(subaddress);
    if (!address) addresses.set(subaddress, (address = deriveAddress(keys, subaddress)));
    return address;
  }

  /** The subaddress with this spend key, searching up to the lookahead past `highestInUse`. */
  findSubaddress(epoch: number, spendKey: string, highestInUse: number): number | undefined {
    const { keys, subaddresses } = this.epochAt(epoch);
    while (!subaddresses.has(spendKey) && subaddresses.size <= highestInUse + SUBADDRESS_LOOKAHEAD) {
      subaddresses.set(toHex(subaddressSpendKey(keys, subaddresses.size)), subaddresses.size);
    }
    return subaddresses.get(spendKey);
  }

  private epochAt(epoch: number): Epoch {
    return (this.epochs[epoch] ??= {
      keys: deriveEpochKeys(this.seed, this.network, epoch),
      subaddresses: new Map(),
      addresses: new Map(),
    });
  }
}
