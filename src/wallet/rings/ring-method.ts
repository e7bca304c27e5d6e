// Version 1: each coin hides in a ring, and its signature is its whole proof.
import { GRACE_BLOCKS } from '../../consensus/rules-in-force.js';
import { UNLOCK_BLOCKS } from '../../protocol/constants.js';
import { RING_VERSION } from '../../protocol/rings/format.js';
import { decodeTransaction, sealTransaction } from '../../protocol/transaction.js';
import { toHex } from '../../support/bytes.js';
import { CoinCyncError } from '../../support/errors.js';
import type { SpendMethod } from '../spending/method.js';
import { coldRings, type RingFields } from './cold.js';
import { RING_FORMS, ringFormOf } from './forms.js';
import { type Ring, ringChooser } from './gather-rings.js';
import { readRingMarks } from './marks.js';
import { ringPinning } from './pins.js';
import { ringClaimOf, ringSenderProofs } from './sender-proof.js';
import { draftTransfer, signedInputsOf } from './transfer-builder.js';

export const ringMethod: SpendMethod<1, Ring, RingFields> = {
  version: RING_VERSION,
  forms: RING_FORMS,

  formAskedBy({ effective_ring_size: size }) {
    const form = ringFormOf(size);
    if (form) return form;
    throw new CoinCyncError(`The node asks for rings of ${size}, which no rule allows. Use another with --node.`);
  },

  isActiveIn: () => true,
  // Spark was active in the block after any that has a size of the set.
  hasEndedIn: ({ checkpoints, height }) =>
    checkpoints.some((each) => each.setSize !== undefined && height - each.height >= GRACE_BLOCKS),

  // Until then there are too few old coinbases for a ring, and so no transfers either.
  earliestSpend: ({ hidesAmong }) => ({
    height: UNLOCK_BLOCKS.coinbase + hidesAmong,
    need: `a ring needs ${hidesAmong} outputs that are old enough to hide among`,
  }),

  outlook: {
    kept({ publicKey }, { decoys, signedRings }) {
      if (decoys.has(publicKey)) return 'usable';
      // A cold signer remembers too little of a ring to build it again.
      return publicKey in signedRings ? 'lapsed' : 'nothing';
    },
    chunksOf: () => [],
    hidesAmong: (_coin, _state, form) => form.hidesAmong,
    warnings: () => [],
  },
  coverChooser: ({ hidesAmong }, wallet) => ringChooser(hidesAmong, wallet),

  async authorise({ inputs: owned, payments, fee }, random, onInput) {
    const spends = owned.map(({ cover, keys, isOfCurrentEpoch, ...coin }) => ({
      ...coin,
      ring: cover,
      markViewSecret: isOfCurrentEpoch ? keys.viewSecret : undefined,
    }));
    const draft = draftTransfer({ inputs: spends, payments, fee }, random);
    const inputs = [];
    for (const input of signedInputsOf(draft, random)) {
      inputs.push(input);
      await onInput();
    }
    const transaction = sealTransaction({ ...draft.transaction, inputs });
    const coin = toHex(inputs[0].ring[draft.witnesses[0].position].publicKey);
    return {
      bytes: transaction.bytes,
      id: transaction.txid,
      salts: draft.openings.map(({ salt }) => salt),
      firstInput: { coin, claim: ringClaimOf(transaction, coin) },
    };
  },

  complete: (transfers) => Promise.resolve().then(() => transfers.map(({ bytes }) => decodeTransaction(bytes))),

  readMarks: readRingMarks,
  pinning: ringPinning,
  cold: coldRings,
  senderProofs: ringSenderProofs,
};
