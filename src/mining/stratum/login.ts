import { createHash, timingSafeEqual } from 'node:crypto';
import { decodeAddress, encodeAddress } from '../../protocol/address.js';
import type { Network } from '../../protocol/network.js';
import { messageOf } from '../../support/errors.js';
import { printable } from '../../support/text.js';
import { askedDifficulty, splitLogin } from '../login-text.js';
import { Refusal } from './line-socket.js';
import type { Payee } from './round.js';

const MAX_WORKER_NAME = 32;

export interface Login extends Payee {
  /** Safe to show, and empty if the miner gave none. */
  worker: string;
  difficulty: bigint | undefined;
}

export function isPassword(given: string, password: string): boolean {
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  return timingSafeEqual(digest(given.trim()), digest(password));
}

export function payeeOf(text: string, network: Network): Payee {
  try {
    const address = decodeAddress(text, network);
    return { address, name: encodeAddress(address, network) };
  } catch (error) {
    throw new Refusal(`Invalid address as login. ${messageOf(error)}`);
  }
}

export function parseLogin(text: string, rigId: string | undefined, network: Network): Login {
  const parts = splitLogin(text);
  const payee = payeeOf(parts.address, network);
  const worker = printable((parts.worker || rigId || '').trim().slice(0, MAX_WORKER_NAME));
  try {
    return { ...payee, worker, difficulty: askedDifficulty(parts) };
  } catch (error) {
    throw new Refusal(messageOf(error));
  }
}
