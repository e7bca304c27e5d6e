// Short names by which rings are remembered and compared.
import type { RingMember } from '../../crypto/clsag.js';
import { blake3 } from '../../crypto/hash.js';
import { concatBytes, toHex, utf8 } from '../../support/bytes.js';

const NAME_BYTES = 16;

const nameOf = (bytes: Uint8Array): string => toHex(blake3(bytes).subarray(0, NAME_BYTES));

export const nameOfMember = ({ publicKey, commitment }: RingMember): string =>
  nameOf(concatBytes([publicKey, commitment]));

/** The same in any order of the members. */
export const nameOfRing = (ring: readonly RingMember[]): string => nameOf(utf8(ring.map(nameOfMember).sort().join()));
