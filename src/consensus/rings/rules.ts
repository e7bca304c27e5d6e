// The rules of a version 1 transfer's rings: docs/protocol.md, section 9.
import { verifyRings } from '../../crypto/clsag.js';
import { RING_VERSION, ringFormat } from '../../protocol/rings/format.js';
import { demand, RuleError } from '../../protocol/rule-error.js';
import { signingHash } from '../../protocol/transaction.js';
import { strictlyAscend } from '../../support/bytes.js';
import type { SpendRules } from '../spend-rules.js';

export const ringRules: SpendRules<typeof RING_VERSION> = {
  ...ringFormat,

  // A ring carries its members' keys, so its signature needs no chain.
  brokenOnEveryChain: ['ring-order', 'ring-signature'],

  checkShape({ inputs }) {
    for (const { ring } of inputs) {
      demand(
        strictlyAscend(ring.map(({ publicKey }) => publicKey)),
        'ring-order',
        "a ring's public keys do not ascend",
      );
    }
  },

  checkAllowed({ inputs }, { rules }) {
    const sizes = rules.spendForms.filter(({ version }) => version === RING_VERSION).map((form) => form.hidesAmong);
    demand(
      sizes.some((size) => inputs.every(({ ring }) => ring.length === size)),
      'ring-size',
      `the rings must all have ${sizes.join(' or all have ')} members`,
    );
  },

  checkAgainstChain({ inputs }, { height, ledger }) {
    let latest = 0;
    for (const member of inputs.flatMap(({ ring }) => ring)) {
      const usableFrom = ledger.usableFrom(member);
      demand(usableFrom !== undefined, 'unknown-ring-member', 'a ring member is no output of this chain');
      latest = Math.max(latest, usableFrom);
    }
    if (latest > height) throw new RuleError('locked-ring-member', `a ring member is locked until block ${latest}`);
    return latest;
  },

  elementsOf: ({ ring, signature }) => ({
    points: [signature.commitmentImage, ...ring.flatMap(({ publicKey, commitment }) => [publicKey, commitment])],
    scalars: [signature.c0, ...signature.responses],
  }),

  findFaults(transfers) {
    const rings = transfers.flatMap((tx) => {
      const message = signingHash(tx);
      return tx.inputs.map((input) => ({ ...input, message, tx }));
    });
    const verdicts = verifyRings(rings);
    const forged = new Set(rings.filter((_, i) => !verdicts[i]).map(({ tx }) => tx));
    return transfers.map((tx) =>
      forged.has(tx) ? new RuleError('ring-signature', 'a ring signature does not hold') : undefined,
    );
  },

  setClaimsOf: () => [],
  chunksOf: () => [],
};
