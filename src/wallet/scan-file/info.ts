// What a scan file can say in answer to `get_info`.
import type { KernelBlock } from '../../api/kernel-batch.js';
import type { NodeResult } from '../../api/node-methods.js';
import { headerHash } from '../../protocol/header.js';
import type { Network } from '../../protocol/network.js';
import { RING_VERSION } from '../../protocol/rings/format.js';
import { SPARK_VERSION } from '../../protocol/spark/format.js';
import { fromHex, isAllZero } from '../../support/bytes.js';

export type Tip = Pick<KernelBlock, 'header' | 'setSize'>;

/** A file has no peers, mempool or process, and states no work: a wallet counts that from the headers. */
const OF_A_NODE_ONLY = {
  version: '',
  tip_age_secs: 0,
  clock_available: false,
  difficulty: 0n,
  total_difficulty: 0n,
  peer_count: 0,
  tx_pool_size: 0,
  mempool_size: 0,
  anonymity_set: 0,
  available_outputs: 0,
  effective_ring_size: 0,
  status: 'healthy',
  status_reason: '',
  health_score: 1,
  process_count: 0,
  process_count_available: false,
  has_zombies: false,
  metadata_minimized: true,
  rpc_auth_enabled: false,
  stratum_public_bind_requested: false,
  stratum_public_bind_ack: false,
  stratum_native_tls_enabled: false,
  stratum_tls_proxy_ack: false,
  stratum_transport_hardened: true,
};

/** It is synced, in that it will get no more blocks. The wallet itself says how old its tip is. */
export function infoOfTip({ header, setSize = 0 }: Tip, network: Network): NodeResult<'get_info'> {
  const hash = headerHash(header);
  const hasSpark = !isAllZero(header.sparkSetRoot) || network.activeFromStart?.includes('CIP-005');
  return {
    ...OF_A_NODE_ONLY,
    network: network.name,
    genesis_hash: fromHex(network.checkpoints[0]),
    height: header.height,
    target_height: header.height,
    top_hash: hash,
    tip_hash: hash,
    tip_timestamp: header.timestamp,
    transaction_version: hasSpark ? SPARK_VERSION : RING_VERSION,
    spark_set_size: setSize,
    synced: true,
    is_synced: true,
    warnings: [],
  };
}
