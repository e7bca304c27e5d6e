// The form of a Stratum login, which the server reads and the miner checks before it sends one.
import { UsageError } from '../support/errors.js';
import { quoted } from '../support/text.js';

export interface LoginParts {
  address: string;
  /** Empty if the login names none. */
  worker: string;
  difficulty: string | undefined;
}

/** `address`, then `.worker` and `+difficulty` in either order. No part is checked. */
export function splitLogin(text: string): LoginParts {
  const [address, ...name] = text.replace(/\+[^.]*/, '').split('.');
  return { address: address.trim(), worker: name.join('.').trim(), difficulty: /\+([^.]*)/.exec(text)?.[1].trim() };
}

export function askedDifficulty({ difficulty }: LoginParts): bigint | undefined {
  if (difficulty === undefined) return undefined;
  if (/^[1-9]\d{0,19}$/.test(difficulty)) return BigInt(difficulty);
  throw new UsageError(`The difficulty after "+" must be a whole number above 0, not ${quoted(difficulty, 20)}`);
}
