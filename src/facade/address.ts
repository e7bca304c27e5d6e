import { decodeAddress, encodeAddress } from '../protocol/address.js';
import type { Network } from '../protocol/network.js';

export interface ParsedAddress {
  /** Without the spaces and invisible marks that copying adds: the form to store and to compare. */
  address: string;
  isSubaddress: boolean;
}

/** Throws `UsageError`, with the reason, for anything but a valid address of this network. */
export function parseAddress(typed: string, network: Network): ParsedAddress {
  const decoded = decodeAddress(typed, network);
  return { address: encodeAddress(decoded, network), isSubaddress: decoded.isSubaddress };
}
