// An unfinished setup. All of this member's messages follow from it, so a lost one is written again byte for byte.
import { z } from 'zod';
import { natural } from '../../../api/fields.js';
import { randomScalar } from '../../../crypto/scalar.js';
import type { GroupTerms } from '../../../crypto/threshold/key-generation.js';
import { MAX_MEMBERS, MIN_THRESHOLD } from '../../../crypto/threshold/members.js';
import type { Network } from '../../../protocol/network.js';
import { fromHex, toHex } from '../../../support/bytes.js';
import { UsageError } from '../../../support/errors.js';
import type { Random } from '../../../support/random.js';
import { newIdentitySecret } from '../exchange/identity.js';
import { areSoundCounts, type Terms } from './bodies.js';
import { checkMemberName } from './names.js';

const bytes = z.codec(
  z.hex(),
  z.custom<Uint8Array>((value) => value instanceof Uint8Array),
  { decode: fromHex, encode: toHex },
);

export const setupState = z.strictObject({
  terms: z.strictObject({ name: z.string(), threshold: natural, memberCount: natural }),
  /** Of this member's node when it began. Unset if it has none. */
  height: natural.optional(),
  /** The folder that was last named. */
  exchange: z.string(),
  identitySecret: bytes,
  /** This member's term of the spend secret, and the constant of its polynomial. */
  constant: bytes,
  /** Its part of the view secret. */
  viewBytes: bytes,
  /** Every member's first message, by number. Empty until they are settled, and never changed after. */
  hellos: z.array(bytes),
  /** The members' later messages that have passed every check. They need not all be in one folder at one time. */
  accepted: z.array(bytes),
  /** The stop messages of the attempts that this one replaces. */
  farewells: z.array(bytes),
});

export type SetupState = z.output<typeof setupState>;

export const groupTermsOf = ({ threshold, memberCount }: Terms, network: Network): GroupTerms => ({
  network: fromHex(network.checkpoints[0]),
  threshold,
  memberCount,
});

export function checkTerms({ name, threshold, memberCount }: Terms): Terms {
  if (areSoundCounts({ threshold, memberCount })) return { name: checkMemberName(name), threshold, memberCount };
  throw new UsageError(
    `A wallet cannot ask for ${threshold} of ${memberCount} members. ` +
      `--threshold is at least ${MIN_THRESHOLD} and at most --members, which is at most ${MAX_MEMBERS}.`,
  );
}

export function beginSetup(start: Pick<SetupState, 'terms' | 'height' | 'exchange'>, random: Random): SetupState {
  const [terms, identitySecret] = [checkTerms(start.terms), newIdentitySecret(random)];
  const secrets = { identitySecret, constant: randomScalar(random), viewBytes: random(32) };
  return { ...start, terms, ...secrets, hellos: [], accepted: [], farewells: [] };
}
