// Parameters that many methods take, refused with Monero's codes.
import { type Address, decodeAddress } from '../../protocol/address.js';
import type { Network } from '../../protocol/network.js';
import { MoneroError, withCode } from './errors.js';

export function checkAccount(account = 0): void {
  if (account !== 0) throw new MoneroError('accountIndex', 'A wallet has one account, 0.');
}

/** A recipient who asks for one could not tell whose payment it is without it. */
export function checkNoPaymentId(paymentId = ''): void {
  if (paymentId !== '') throw new MoneroError('wrongPaymentId', 'CoinCync has no payment IDs. Use a subaddress.');
}

/** Clients look for the code's name in the message. */
export const checkAddress = (address: string, network: Network): Address =>
  withCode('wrongAddress', () => decodeAddress(address, network), 'WALLET_RPC_ERROR_CODE_WRONG_ADDRESS: ');
