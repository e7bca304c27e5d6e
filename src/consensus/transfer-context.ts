// The rules of a transfer that depend on the chain before it.
import type { RingMember } from '../crypto/clsag.js';
import type { Point } from '../crypto/point.js';
import { demand, RuleError } from '../protocol/rule-error.js';
import type { UnsignedTransaction } from '../protocol/transaction.js';
import { toHex } from '../support/bytes.js';
import { allowedRingSizes, type Signalling } from './signalling.js';

/** The outputs and key images of every block before the one being judged, genesis aside. */
export interface Ledger {
  /** The least `usableFrom` among the outputs with this key and commitment; undefined if there is none. */
  usableFrom: (member: RingMember) => number | undefined;
  isSpent: (keyImage: Point) => boolean;
}

export interface TransferContext {
  /** Of the block that is to hold the transfer. */
  height: number;
  signalling: Signalling;
  ledger: Ledger;
}

export function checkRingSize({ inputs }: UnsignedTransaction, signalling: Signalling): void {
  const sizes = allowedRingSizes(signalling);
  demand(
    sizes.some((size) => inputs.every(({ ring }) => ring.length === size)),
    'ring-size',
    `the rings must all have ${sizes.join(' or all have ')} members`,
  );
}

/** Returns the first height at which all of its ring members were usable. */
export function checkRingMembers({ inputs }: UnsignedTransaction, { height, ledger }: TransferContext): number {
  let latest = 0;
  for (const member of inputs.flatMap(({ ring }) => ring)) {
    const usableFrom = ledger.usableFrom(member);
    demand(usableFrom !== undefined, 'unknown-ring-member', 'a ring member is no output of this chain');
    latest = Math.max(latest, usableFrom);
  }
  if (latest > height) throw new RuleError('locked-ring-member', `a ring member is locked until block ${latest}`);
  return latest;
}

export function checkUnspent({ inputs }: UnsignedTransaction, ledger: Ledger): void {
  demand(
    !inputs.some(({ keyImage }) => ledger.isSpent(keyImage)),
    'double-spend',
    'a key image is already on the chain',
  );
}

export function checkDistinctKeyImages(transfers: readonly UnsignedTransaction[]): void {
  const keyImages = transfers.flatMap(({ inputs }) => inputs.map(({ keyImage }) => toHex(keyImage)));
  demand(new Set(keyImages).size === keyImages.length, 'double-spend', 'a key image comes twice in the block');
}

/** Returns what `checkRingMembers` does. `earlier` is its answer on an ancestor of this ledger, which still holds. */
export function checkTransferInContext(tx: UnsignedTransaction, context: TransferContext, earlier?: number): number {
  checkRingSize(tx, context.signalling);
  checkUnspent(tx, context.ledger);
  return earlier !== undefined && earlier <= context.height ? earlier : checkRingMembers(tx, context);
}
