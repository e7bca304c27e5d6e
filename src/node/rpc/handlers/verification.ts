import type { Handlers } from '../../../api/method.js';
import type { verificationMethods } from '../../../api/methods/verification.js';
import { rewardAt } from '../../../consensus/emission.js';
import { formatAmount } from '../../../protocol/amount.js';
import { UsageError } from '../../../support/errors.js';
import { CheckQueue } from '../check-queue.js';
import type { NodeContext } from '../../context.js';

function rangeOf(range: { start_height: number; end_height: number }): { from: number; to: number } {
  if (range.end_height < range.start_height) throw new UsageError('The end of the range is before its start.');
  if (range.end_height === 0)
    throw new UsageError('Genesis is fixed, not checked. End the range at height 1 or later.');
  return { from: Math.max(1, range.start_height), to: range.end_height };
}

export function verificationHandlers({ chain }: NodeContext): Handlers<typeof verificationMethods> {
  const checks = new CheckQueue(chain);
  return {
    get_expected_reward: ({ height }) => {
      const reward = rewardAt(height);
      return { reward, height, in_cync: Number(formatAmount(reward)) };
    },

    verify_keyimage_uniqueness: async (_, context) => {
      const { checked, duplicates, images } = await checks.run('keyImages', { from: 1, to: chain.height }, context);
      return { valid: duplicates === 0, duplicates, duplicate_images: images, total_checked: checked };
    },

    check_zero_commitments_in_range: async (range, context) => {
      const { count, locations } = await checks.run('zeros', rangeOf(range), context);
      return {
        zero_count: count,
        locations: locations.map(({ height, txid, output, field }) => ({
          height,
          tx_hash: txid,
          output_index: output,
          field: field === 'commitment' ? field : 'stealth_address',
        })),
      };
    },

    verify_signatures_in_range: (range, context) =>
      checks.run(chain.nextContext.rules.hasSetRoot ? 'spendsOverSet' : 'signatures', rangeOf(range), context),
    verify_range_proofs_in_range: (range, context) => checks.run('rangeProofs', rangeOf(range), context),
    verify_commitment_balance_in_range: (range, context) => checks.run('balance', rangeOf(range), context),

    full_chain_audit: async (range, context) => {
      const report = await checks.run(
        'everything',
        { ...rangeOf(range), trustBuriedProofs: range.trust_buried_proofs },
        context,
      );
      return {
        valid: report.valid,
        blocks_checked: report.blocksChecked,
        txs_checked: report.txsChecked,
        findings: report.findings,
        details: {
          level: report.level,
          start_height: report.from,
          end_height: report.to,
          last_hash: report.lastHash,
          stopped_early: report.stoppedEarly ?? null,
          circulating_supply: report.supply?.circulating ?? null,
          ...(report.kernelsOnly && { kernels_only: report.kernelsOnly.heights }),
        },
      };
    },

    clear_trusted_blocks: async ({ hash }) => {
      await chain.clearTrust(hash);
      return { cleared: true };
    },
  };
}
