import { z } from 'zod';
import { hash, natural, noParams } from '../fields.js';
import type { MethodTable } from '../method.js';

export const MAX_DECOYS = { local: 256, public: 32 };

const anchor = z.object({ anchor: hash, height: natural });

export const privacyMethods = {
  get_anonymity_set: {
    summary: 'How many outputs the chain has. Nobody can tell which are spent, so a spend may hide among any.',
    access: 'public',
    params: noParams,
    result: z.object({ anonymity_set: natural, height: natural, outputs_per_block: natural.describe('Rounded down') }),
  },
  get_decoys: {
    summary:
      'Distinct usable outputs up to a height, drawn by age, for a version 1 input. A wallet should draw its own.',
    access: 'public',
    params: z.strictObject({ count: natural.max(MAX_DECOYS.local), max_height: natural.optional() }),
    result: z.array(
      z.object({ tx_hash: hash, output_index: natural, public_key: hash, commitment: hash, height: natural }),
    ),
  },
  get_privacy_stats: {
    summary:
      "The roots in the tip's header, each zero until its proposal is active; what they cover; and what this node has pruned.",
    access: 'public',
    params: noParams,
    result: z.object({
      shielded_root: hash,
      shielded_tree_size: natural,
      spark_root: hash,
      spark_accumulator_size: natural,
      mw_kernel_root: hash,
      mw_kernels_kept: natural.describe('One for each transaction after genesis, coinbases included'),
      mw_pending_candidates: natural.describe('Transfers old enough to be pruned whose proofs this node still has'),
      mw_bytes_saved: natural.describe('What this node has cut from blocks'),
      mw_compression: z.number().describe("The share of its pruned blocks' bytes that this node has cut, from 0 to 1"),
      mandatory_confidential: z.boolean(),
      mandatory_stealth: z.boolean(),
    }),
  },
  get_shielded_anchor: {
    summary: 'The zero anchor, since there is no shielded pool.',
    access: 'public',
    params: noParams,
    result: anchor,
  },
  get_spark_anchor: {
    summary: "The root of the Spark set in the tip's header: zero until Spark is active.",
    access: 'public',
    params: noParams,
    result: anchor,
  },
  is_spark_serial_spent: {
    summary: 'Whether a serial, which is a key image, is spent. No serial is until Spark is active.',
    access: 'public',
    params: z.strictObject({ nullifier_hex: hash }),
    result: z.object({ spent: z.boolean(), height: natural.nullable() }),
  },
  get_asset_info: {
    summary: 'Always refused with −32601: CYNC is the only asset.',
    access: 'public',
    params: z.object({ asset_id: z.unknown().optional() }),
    result: z.never(),
  },
} satisfies MethodTable;
