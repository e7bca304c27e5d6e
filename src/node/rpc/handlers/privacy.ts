import type { Handlers } from '../../../api/method.js';
import { MAX_DECOYS, type privacyMethods } from '../../../api/methods/privacy.js';
import { RPC_ERROR, RpcError } from '../../../api/rpc-error.js';
import { UsageError } from '../../../support/errors.js';
import type { NodeContext } from '../../context.js';
import { sampleDecoys } from '../../rings/decoy-sample.js';

const ZERO_ROOT = new Uint8Array(32);

export function privacyHandlers({ chain, random }: NodeContext): Handlers<typeof privacyMethods> {
  const zeroAnchor = (): { anchor: Uint8Array; height: number } => ({ anchor: ZERO_ROOT, height: chain.height });
  return {
    get_anonymity_set: () => {
      const { height } = chain;
      const outputs = height + chain.tip.totals.transferOutputs;
      return { anonymity_set: outputs, height, outputs_per_block: Math.floor(outputs / Math.max(1, height)) };
    },

    get_decoys: ({ count, max_height = chain.height }, { isPublic }) => {
      if (isPublic && count > MAX_DECOYS.public) {
        throw new UsageError(`A public call draws at most ${MAX_DECOYS.public} decoys.`);
      }
      return sampleDecoys(chain, { count, maxHeight: max_height }, random);
    },

    get_privacy_stats: () => ({
      shielded_root: ZERO_ROOT,
      shielded_tree_size: 0,
      spark_root: ZERO_ROOT,
      spark_accumulator_size: 0,
      mw_kernel_root: ZERO_ROOT,
      mw_kernels_kept: 0,
      mw_pending_candidates: 0,
      mw_bytes_saved: 0,
      mw_compression: 0,
      mandatory_confidential: true,
      mandatory_stealth: true,
    }),

    get_shielded_anchor: zeroAnchor,
    get_spark_anchor: zeroAnchor,
    is_spark_serial_spent: () => ({ spent: false, height: null }),

    get_asset_info: () => {
      throw new RpcError(
        RPC_ERROR.methodNotFound,
        'get_asset_info is not implemented, and never will be: CoinCync has no asset layer. CYNC is its single asset.',
      );
    },
  };
}
