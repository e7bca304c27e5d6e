import type { Handlers } from '../../../api/method.js';
import { MAX_DECOYS, type privacyMethods } from '../../../api/methods/privacy.js';
import { RPC_ERROR, RpcError } from '../../../api/rpc-error.js';
import { isAllZero } from '../../../support/bytes.js';
import { UsageError } from '../../../support/errors.js';
import type { NodeContext } from '../../context.js';
import { sampleDecoys } from '../../rings/decoy-sample.js';
import { isSparkActive, spendableSetSize } from '../../spark/standing.js';
import { cutThroughStats } from '../cut-through-view.js';

const ZERO_ROOT = new Uint8Array(32);

export function privacyHandlers({ chain, random }: NodeContext): Handlers<typeof privacyMethods> {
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
      spark_root: chain.tip.header.sparkSetRoot,
      spark_accumulator_size: isAllZero(chain.tip.header.sparkSetRoot) ? 0 : spendableSetSize(chain),
      ...cutThroughStats(chain),
      mandatory_confidential: true,
      mandatory_stealth: true,
    }),

    get_shielded_anchor: () => ({ anchor: ZERO_ROOT, height: chain.height }),
    get_spark_anchor: () => ({ anchor: chain.tip.header.sparkSetRoot, height: chain.height }),

    is_spark_serial_spent: ({ nullifier_hex }) => {
      const height = isSparkActive(chain) ? chain.store.ledger.spentAt(nullifier_hex) : undefined;
      return { spent: height !== undefined, height: height ?? null };
    },

    get_asset_info: () => {
      throw new RpcError(
        RPC_ERROR.methodNotFound,
        'get_asset_info is not implemented, and never will be: CoinCync has no asset layer. CYNC is its single asset.',
      );
    },
  };
}
