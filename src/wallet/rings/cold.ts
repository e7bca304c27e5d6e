// Rings in an unsigned file, and what a cold signer checks and remembers of them: docs/cold-signing.md.
import { z } from 'zod';
import type { RingMember } from '../../crypto/clsag.js';
import { blake3 } from '../../crypto/hash.js';
import { areCanonicalPoints } from '../../crypto/point.js';
import { CIP_002_RING_SIZE, RING_SIZE } from '../../protocol/rings/format.js';
import { decodeTransaction } from '../../protocol/transaction.js';
import { concatBytes, equalBytes, fromHex, isAllZero, toHex, utf8 } from '../../support/bytes.js';
import { key } from '../spending/file-fields.js';
import type { ColdCovers, Refusal, UncheckedInput } from '../spending/cold-parts.js';
import type { WalletState } from '../state/state.js';
import { ringFormOf } from './forms.js';
import { keptDecoysOf, type Ring } from './gather-rings.js';

const NAME_BYTES = 16;
/** A majority of the smallest ring: an honest wallet loses a member only to a reorganisation. */
const LEAST_COMMON_MEMBERS = Math.ceil(RING_SIZE / 2);

const fields = z.strictObject({
  ring: z.array(z.strictObject({ public_key: key, commitment: key })).max(CIP_002_RING_SIZE),
});
export type RingFields = typeof fields;

const nameOf = (bytes: Uint8Array): string => toHex(blake3(bytes).subarray(0, NAME_BYTES));

const nameOfMember = ({ publicKey, commitment }: RingMember): string => nameOf(concatBytes([publicKey, commitment]));

/** The same in any order of the members. */
const nameOfRing = (ring: Ring): string => nameOf(utf8(ring.map(nameOfMember).sort().join()));

function checkedRing(input: UncheckedInput<z.output<RingFields>>, refuse: Refusal): Ring {
  const { name, fields } = input;
  const ring = fields.ring.map((each) => ({
    publicKey: fromHex(each.public_key),
    commitment: fromHex(each.commitment),
  }));
  if (new Set(fields.ring.map((each) => each.public_key)).size < ring.length)
    refuse(`the ring of ${name} repeats a key`);
  const points = ring.flatMap(({ publicKey, commitment }) => [publicKey, commitment]);
  if (points.some(isAllZero) || !areCanonicalPoints(points)) refuse(`the ring of ${name} holds an invalid point`);
  const real = ring.find((each) => equalBytes(each.publicKey, input.publicKey)) ?? refuse(`${name} is not in its ring`);
  if (!equalBytes(real.commitment, input.commitment))
    refuse(`the amount given for ${name} does not open its commitment`);
  return ring;
}

/** Members common to the rings signed for a coin here, or else those of the ring it had in an ordinary payment. */
function earlierMembers(state: WalletState, coin: string, realName: string): string[] | undefined {
  if (coin in state.signedRings) return state.signedRings[coin];
  const decoys = keptDecoysOf(state, coin).flatMap(({ member }) =>
    member ? nameOfMember({ publicKey: fromHex(member.publicKey), commitment: fromHex(member.commitment) }) : [],
  );
  return decoys.length > 0 ? [realName, ...decoys] : undefined;
}

export const coldRings: ColdCovers<1, Ring, RingFields> = {
  noun: 'ring',
  isTxidFinal: true,
  fields,

  write: (ring) => ({
    ring: ring.map(({ publicKey, commitment }) => ({ public_key: toHex(publicKey), commitment: toHex(commitment) })),
  }),

  read(inputs, refuse) {
    const sizes = new Set(inputs.map((input) => input.fields.ring.length));
    const form = sizes.size === 1 ? ringFormOf([...sizes][0]) : undefined;
    if (!form) return refuse(`the rings of a transaction all have ${RING_SIZE} members, or all ${CIP_002_RING_SIZE}`);
    return { form, covers: inputs.map((input) => checkedRing(input, refuse)) };
  },

  hasCovered(input, state, refuse) {
    const realName = nameOfMember(input);
    const earlier = earlierMembers(state, toHex(input.publicKey), realName);
    if (earlier?.includes(realName) === false) refuse(`${input.name} had another amount when it was last signed`);
    return earlier !== undefined;
  },

  // An observer intersects all the rings of a key image, so each is compared with what all before it have in common.
  compare(input, ring, state) {
    const [coin, realName, names] = [toHex(input.publicKey), nameOfMember(input), ring.map(nameOfMember)];
    const earlier = earlierMembers(state, coin, realName);
    const common = names.filter((name) => earlier?.includes(name) ?? true);
    const isExposed = common.length < LEAST_COMMON_MEMBERS;
    return {
      isExposed,
      isChanged: false,
      remember: ({ signedRings }) => {
        signedRings[coin] = isExposed ? names : common;
      },
    };
  },

  nameOf: nameOfRing,
  namesIn: ({ inputs }) => inputs.map(({ ring }) => nameOfRing(ring)),
  draftOf: decodeTransaction,
};
