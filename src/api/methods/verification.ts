import { z } from 'zod';
import { bigNatural, hash, natural, noParams } from '../fields.js';
import type { MethodTable } from '../method.js';

/** Checks that may be running or waiting. Public callers get half of the places, so the operator always has one. */
export const MAX_OPEN_CHECKS = { local: 4, public: 2 };
/** What one public call may read, and how many blocks it may have audited in full. */
export const PUBLIC_CHECK = { blocks: 10_000, bytes: 8 * 1024 * 1024, auditedBlocks: 128 };

const range = z.strictObject({ start_height: natural, end_height: natural });
const findings = z.array(z.object({ height: natural, rule: z.string(), message: z.string() }));
const ruleReport = z.object({
  valid: z.boolean(),
  checked: natural.describe('Transactions'),
  failures: natural,
  findings,
});

export const verificationMethods = {
  get_expected_reward: {
    summary: 'The new coins of the block at a height, by the emission curve.',
    access: 'public',
    params: z.strictObject({ height: natural }),
    result: z.object({ reward: bigNatural, height: natural, in_cync: z.number().describe('Rounded to a double') }),
  },
  verify_keyimage_uniqueness: {
    summary: 'Reads the whole chain for a key image that comes twice.',
    access: 'public',
    params: noParams,
    result: z.object({
      valid: z.boolean(),
      duplicates: natural,
      duplicate_images: z.array(hash),
      total_checked: natural,
    }),
  },
  check_zero_commitments_in_range: {
    summary: 'Finds outputs whose commitment or stealth address is the identity.',
    access: 'public',
    params: range,
    result: z.object({
      zero_count: natural,
      locations: z.array(
        z.object({
          height: natural,
          tx_hash: hash,
          output_index: natural,
          field: z.enum(['commitment', 'stealth_address']),
        }),
      ),
    }),
  },
  verify_signatures_in_range: {
    summary:
      "Verifies every input's proofs again. Under Spark it reads from block 1, within the limits of a full audit.",
    access: 'public',
    params: range,
    result: ruleReport,
  },
  verify_range_proofs_in_range: {
    summary: 'Verifies the range proof of every transfer again.',
    access: 'public',
    params: range,
    result: ruleReport,
  },
  verify_commitment_balance_in_range: {
    summary: 'Verifies that every transfer balances, and that every coinbase pays what is due.',
    access: 'public',
    params: range,
    result: ruleReport,
  },
  full_chain_audit: {
    summary: '`verify-chain` at level 5 on a range. Earlier blocks are read as context.',
    access: 'public',
    params: range.extend({
      trust_buried_proofs: z
        .boolean()
        .optional()
        .describe('Check pruned blocks from their kernels, rather than refuse'),
    }),
    result: z.object({
      valid: z.boolean(),
      blocks_checked: natural,
      txs_checked: natural,
      findings,
      details: z.object({
        level: natural,
        start_height: natural,
        end_height: natural,
        last_hash: hash,
        stopped_early: z.string().nullable(),
        circulating_supply: bigNatural.nullable().describe('As recomputed; null unless valid'),
        kernels_only: z
          .array(z.object({ from: natural, to: natural }))
          .optional()
          .describe('The heights that were read without their proofs, if any'),
      }),
    }),
  },
  clear_trusted_blocks: {
    summary: 'For `chain check-trusted`: the main chain up to this block has now been checked in full.',
    access: 'local',
    params: z.strictObject({ hash }),
    result: z.object({ cleared: z.boolean() }),
  },
} satisfies MethodTable;
