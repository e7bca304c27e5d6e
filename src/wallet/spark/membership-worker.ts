// Runs in the threads of a `MembershipProver`.
import { blake3 } from '../../crypto/hash.js';
import { proveMembership } from '../../crypto/spark/membership.js';
import type { SpendStatement } from '../../crypto/spark/spend.js';
import type { WindowWitness } from './transfer-builder.js';

export interface MembershipTask extends WindowWitness {
  statement: SpendStatement;
  /** Fresh random bytes, from which the prover draws its nonces. */
  seed: Uint8Array;
}

export function prove({ statement, pairs, place, u, seed }: MembershipTask): Uint8Array {
  return proveMembership(statement, pairs, { place, u }, (length) => blake3(seed, length));
}
