import { createHash, timingSafeEqual } from 'node:crypto';
import { decodeAddress, encodeAddress } from '../../protocol/address.js';
import type { Network } from '../../protocol/network.js';
import { messageOf } from '../../support/errors.js';
import { printable, quoted } from '../../support/text.js';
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

/** `address`, then `.worker` and `+difficulty` in either order. */
export function parseLogin(text: string, rigId: string | undefined, network: Network): Login {
  const asked = /\+([^.]*)/.exec(text)?.[1].trim();
  const [address, ...name] = text.replace(/\+[^.]*/, '').split('.');
  const payee = payeeOf(address, network);
  if (asked !== undefined && !/^[1-9]\d{0,19}$/.test(asked)) {
    throw new Refusal(`The difficulty after "+" must be a whole number above 0, not ${quoted(asked, 20)}`);
  }
  const worker = printable((name.join('.') || rigId || '').trim().slice(0, MAX_WORKER_NAME));
  return { ...payee, worker, difficulty: asked === undefined ? undefined : BigInt(asked) };
}
