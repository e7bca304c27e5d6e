import type { z } from 'zod';
import type { ringDetail } from '../../api/rings/detail.js';
import type { Ledger } from '../../consensus/spend-rules.js';
import type { RingInput } from '../../protocol/rings/format.js';

export function ringView({ ring }: RingInput, ledger: Ledger): z.output<z.ZodObject<typeof ringDetail>> {
  return {
    ring: ring.map((member) => ({ public_key: member.publicKey, usable_from: ledger.usableFrom(member) ?? null })),
  };
}
