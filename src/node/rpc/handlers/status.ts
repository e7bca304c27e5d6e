import type { Handlers } from '../../../api/method.js';
import { MAX_RECENT_HEADERS, MAX_WAIT_SECONDS, type statusMethods } from '../../../api/methods/status.js';
import type { NodeResult } from '../../../api/node-methods.js';
import { RPC_ERROR, RpcError } from '../../../api/rpc-error.js';
import { emissionPhase, emittedUpTo, rewardAt } from '../../../consensus/emission.js';
import { nextDifficulty } from '../../../consensus/header-state.js';
import { ringFormsUnder } from '../../../consensus/rings/forms.js';
import { versionsUnder } from '../../../consensus/rules-in-force.js';
import { MAX_SUPPLY } from '../../../protocol/constants.js';
import { difficultyOf } from '../../../protocol/pow.js';
import { equalBytes, fromHex } from '../../../support/bytes.js';
import { unixSeconds } from '../../../support/clock.js';
import { VERSION } from '../../../support/package-files.js';
import type { NodeContext } from '../../context.js';
import { healthOf } from '../../monitoring/health.js';
import { spendableSetSize } from '../../spark/standing.js';
import { cipsView } from '../cips-view.js';

export function statusHandlers(node: NodeContext): Handlers<typeof statusMethods> {
  const { chain, mempool, p2p, clock, vitals } = node;
  let difficulty = nextDifficulty(chain.tipState, chain.params);
  let difficultyFor = chain.tipState;
  const currentDifficulty = (): bigint => {
    if (difficultyFor !== chain.tipState) difficulty = nextDifficulty((difficultyFor = chain.tipState), chain.params);
    return difficulty;
  };
  const info = (isPublic: boolean | undefined): NodeResult<'get_info'> => {
    const { header, hash, work, totals } = chain.tip;
    const outputs = header.height + totals.transferOutputs;
    const { rules } = chain.nextContext;
    const { prunedUpTo, trustedUpTo } = chain.store.pruning;
    const [form] = rules.spendForms;
    return {
      version: VERSION,
      network: chain.params.network.name,
      genesis_hash: fromHex(chain.params.network.checkpoints[0]),
      height: header.height,
      target_height: p2p.sync.targetHeight,
      top_hash: hash,
      tip_hash: hash,
      tip_timestamp: header.timestamp,
      tip_age_secs: Math.max(0, unixSeconds(clock) - header.timestamp),
      clock_available: true,
      difficulty: currentDifficulty(),
      total_difficulty: work,
      synced: p2p.sync.isSynced,
      is_synced: p2p.sync.isSynced,
      peer_count: p2p.peers.size,
      tx_pool_size: mempool.entries.length,
      mempool_size: mempool.entries.length,
      anonymity_set: outputs,
      available_outputs: outputs,
      effective_ring_size: ringFormsUnder(totals.signalling)[0].hidesAmong,
      transaction_version: form.version,
      transaction_versions: versionsUnder(rules),
      hides_among: form.hidesAmong,
      spark_set_size: spendableSetSize(chain),
      pruned_up_to: prunedUpTo,
      trusted_up_to: trustedUpTo,
      ...healthOf(node, isPublic),
      process_count: 1,
      process_count_available: false,
      has_zombies: false,
      metadata_minimized: true,
      rpc_auth_enabled: node.hasApiKey,
      ...node.miners.posture(),
    };
  };
  return {
    get_info: (_, { isPublic }) => info(isPublic),

    get_blockchain_info: (_, { isPublic }) => {
      const [emitted, { burned }] = [emittedUpTo(chain.height), chain.tip.totals];
      return { ...info(isPublic), total_supply: emitted - burned, total_emitted: emitted, total_burned: burned };
    },

    health: (_, { isPublic }) => {
      const verdict = healthOf(node, isPublic);
      return { healthy: verdict.status === 'healthy', ...verdict };
    },

    get_node_stats: () => vitals.read(),

    get_recent_headers: ({ count = MAX_RECENT_HEADERS }) => {
      const headers = [];
      for (let entry = chain.tip; ; entry = chain.store.storedEntry(entry.header.prevHash)) {
        const { height, timestamp, target } = entry.header;
        headers.push({ height, hash: entry.hash, timestamp, difficulty: difficultyOf(target) });
        if (height === 0 || headers.length === count) return { headers: headers.reverse() };
      }
    },

    get_supply_info: () => {
      const { header, totals } = chain.tip;
      const emitted = emittedUpTo(header.height);
      return {
        height: header.height,
        current_reward: rewardAt(header.height + 1),
        total_emitted: emitted,
        total_burned: totals.burned,
        circulating_supply: emitted - totals.burned,
        emission_phase: emissionPhase(header.height),
        max_supply: MAX_SUPPLY,
        supply_commitment: header.supplyCommitment,
      };
    },

    get_cips: async () => {
      const unknown = await node.unknownVotes.counted();
      return { ...cipsView(chain), unknown_bits: unknown };
    },

    wait_for_tip: async ({ known_hash, timeout_secs = MAX_WAIT_SECONDS }, { signal }) => {
      if (equalBytes(known_hash, chain.tip.hash)) await chain.onTipChange.next(1000 * timeout_secs, signal);
      return { height: chain.height, tip_hash: chain.tip.hash };
    },

    get_instance: () => ({ instance_id: node.instanceId }),

    stop: ({ instance_id = node.instanceId }) => {
      if (instance_id !== node.instanceId) {
        throw new RpcError(RPC_ERROR.notFound, 'This node has another instance_id, and goes on running.');
      }
      // The answer has to leave before the listener closes.
      setTimeout(node.requestStop, 50);
      return { stopping: true };
    },
  };
}
