/**
 * Every event that is logged, with its fields (docs/logs.md). Operators query these names, so they are only added to.
 * A field holds no secret, no peer's or miner's address, and nothing that tells what a wallet owns.
 */
export type LogEvent = ProcessEvent | NodeEvent | PeerEvent | MinerEvent | StratumEvent | PoolEvent | WalletEvent;

/** The last eight characters of a peer's id. */
type PeerName = string;
type Block = { height: number; hash: string };

type ProcessEvent =
  | { event: 'process.stopping'; signal: NodeJS.Signals }
  | { event: 'process.signal_ignored'; signal: NodeJS.Signals }
  | { event: 'process.cut_short' | 'process.failed' }
  | { event: 'log.reopened' | 'log.file_failed' }
  | { event: 'log.level_changed'; least: string; previous: string }
  | { event: 'addon.unused'; part: string }
  | { event: 'file.set_aside'; path: string; kept_as: string }
  | { event: 'upgrade.started' | 'upgrade.resumed' | 'upgrade.finished'; database: string; format: number }
  | {
      event: 'upgrade.progress';
      database: string;
      format: number;
      step: number;
      steps: number;
      done: number;
      total: number;
    }
  | { event: 'rpc.failed'; method: string }
  | { event: 'health.warning'; code: string }
  | { event: 'health.cleared' };

type NodeEvent =
  | { event: 'node.opened'; version: string; network: string; height: number }
  | { event: 'node.mainnet_warning' }
  | { event: 'node.instance_unsaved' }
  | { event: 'node.running' }
  | { event: 'node.failed' }
  | { event: 'node.stopped' }
  | { event: 'rpc.listening'; port: number }
  | { event: 'rest.listening'; port: number; explorer: boolean }
  | { event: 'rest.keyless' }
  | { event: 'rest.failed' }
  | { event: 'metrics.listening'; port: number }
  | { event: 'chain.checking' }
  | { event: 'prune.started'; blocks: number }
  | { event: 'prune.progress'; stage: 'cutting' | 'compacting'; done: number; total: number }
  | { event: 'prune.compacting' | 'prune.not_compacted' | 'prune.failed' }
  | { event: 'prune.compacted'; bytes_before: number; bytes_after: number }
  | { event: 'prune.paused'; pruned_up_to: number }
  | {
      event: 'chain.cip_changed';
      cip: string;
      state: string;
      previous_state: string;
      active_from: number | undefined;
      undone: boolean;
    }
  | { event: 'chain.reorganised'; depth: number; fork_height: number }
  | ({ event: 'block.connected'; transfers: number } & Block)
  | { event: 'block.invalidated' | 'block.reconsidered'; hash: string; tip_height: number }
  | ({ event: 'block.still_invalidated' } & Block)
  | ({ event: 'block.refused'; rule: string } & Block)
  | { event: 'mempool.unsaved' };

type PeerEvent =
  | { event: 'p2p.listening'; port: number }
  | { event: 'p2p.failed' }
  | { event: 'peer.joined'; peer: PeerName; outbound: boolean; peers: number }
  | { event: 'peer.left'; peer: PeerName; outbound: boolean; peers: number }
  | { event: 'peer.banned'; peer: PeerName; seconds: number }
  | { event: 'peer.future_blocks' | 'peer.too_old'; peer: PeerName }
  | { event: 'added_peer.unreachable'; number: number }
  | { event: 'p2p.listed_only'; count: number; unpinned: number }
  | { event: 'discovery.off' }
  | { event: 'discovery.no_leads' }
  | { event: 'discovery.dial_failed' }
  | { event: 'address_book.unreadable' }
  | { event: 'address_book.unsaved' }
  | { event: 'manifest.loaded'; count: number }
  | { event: 'manifest.peer_skipped' }
  | { event: 'manifest.refused' }
  | { event: 'dns_seed.answered'; number: number; count: number }
  | { event: 'dns_seed.failed'; number: number; resolved: boolean }
  | { event: 'dns_seed.skipped' }
  | { event: 'sync.started'; height: number; target: number }
  | { event: 'sync.progress'; height: number; target: number; blocks_per_second: number }
  | { event: 'sync.trusted'; height: number }
  | { event: 'sync.kernels_unused'; reason: string }
  | { event: 'sync.finished'; height: number; count: number; blocks_per_second: number };

type MinerEvent =
  | { event: 'miner.started'; network: string; threads: number; mode: string; engine: string }
  | { event: 'miner.signalling'; cip: string }
  | { event: 'vote.counts' | 'vote.no_effect'; cip: string; state: string }
  | {
      event: 'miner.status';
      state: string;
      mode: string;
      hashrate: number;
      hashrate_60s: number | undefined;
      hashrate_15m: number | undefined;
      latency_ms: number | undefined;
      height: number | undefined;
      found: number;
    }
  | { event: 'miner.paying' | 'miner.login_ignored' }
  | { event: 'miner.measuring'; seconds: number }
  | { event: 'miner.paused' | 'miner.resumed' }
  | { event: 'miner.waiting' }
  | { event: 'miner.wait_over'; height: number }
  | { event: 'miner.job'; height: number; difficulty: bigint | undefined }
  | { event: 'miner.threads_changed'; threads: number }
  | { event: 'miner.threads_refused'; threads: number }
  | { event: 'miner.threads_over_cores'; threads: number; cores: number }
  | { event: 'miner.pages'; pages: string; copies: number }
  | { event: 'miner.thread_replaced' }
  | ({ event: 'miner.block_accepted'; reward: bigint } & Block)
  | { event: 'miner.block_stale'; height: number }
  | { event: 'miner.block_refused'; height: number; rule: string | undefined }
  | { event: 'miner.block_unconfirmed'; height: number }
  | { event: 'miner.block_orphaned'; height: number; reward: bigint }
  | { event: 'miner.block_restored'; height: number; reward: bigint }
  | { event: 'miner.pool_joined'; tls: boolean }
  | { event: 'miner.pool_switched' | 'miner.pool_given_up'; pool: number }
  | { event: 'miner.pool_unencrypted' }
  | { event: 'miner.pool_block_found'; height: number }
  | { event: 'miner.share'; height: number; outcome: string; latency_ms: number }
  | { event: 'miner.share_refused'; height: number }
  | { event: 'dataset.building'; bytes: number }
  | { event: 'dataset.built'; seconds: number }
  | { event: 'dataset.not_built' }
  | { event: 'dataset.next_built' }
  | { event: 'dataset.next_not_built' }
  | { event: 'dataset.switched' };

/** `worker` is the id that the server gave a connection, never the name that the miner sent. */
type StratumEvent =
  | { event: 'stratum.listening'; port: number; tls: boolean }
  | { event: 'stratum.certificate'; fingerprint: string }
  | { event: 'stratum.stopped' }
  | { event: 'stratum.accept_failed' }
  | { event: 'stratum.report_failed' }
  | { event: 'stratum.jobs_started'; height: number }
  | { event: 'stratum.jobs_paused' }
  | { event: 'stratum.worker_joined'; worker: string }
  | { event: 'stratum.worker_left'; worker: string }
  | { event: 'stratum.worker_expelled'; worker: string }
  | { event: 'stratum.request_failed'; worker: string }
  | { event: 'stratum.banned'; offence: string; seconds: number }
  | { event: 'stratum.bans_unsaved' }
  | { event: 'stratum.block_found'; worker: string; height: number }
  | { event: 'stratum.block_accepted' | 'stratum.block_stale'; height: number }
  | { event: 'stratum.block_refused'; height: number; rule: string | undefined }
  | { event: 'stratum.block_waiting'; height: number }
  | { event: 'stratum.block_unconfirmed'; height: number };

type PoolEvent =
  | { event: 'pool.running' }
  | { event: 'pool.lookup_listening' | 'pool.web_listening' | 'pool.metrics_listening'; port: number }
  | { event: 'pool.terms_doubtful' }
  | { event: 'pool.failed' }
  | ({ event: 'pool.block_matured'; reward: bigint; fee: bigint } & Block)
  | ({ event: 'pool.block_orphaned' | 'pool.block_restored' | 'pool.block_taken_back'; reward: bigint } & Block)
  | { event: 'payouts.waiting' | 'payouts.up_to_date' }
  | { event: 'payout.sent'; number: number; amount: bigint; miners: number }
  | { event: 'payout.confirmed'; number: number; amount: bigint; miners: number; fee: bigint }
  | { event: 'payout.undone'; number: number; amount: bigint; miners: number; state: string }
  | { event: 'payout.cancelled'; number: number; amount: bigint };

/** The wallet's server, and the faucet, which pays through one. */
type WalletEvent =
  | { event: 'wallet.serving'; port: number }
  | { event: 'wallet.serving_monero'; port: number }
  | { event: 'wallet.failed' }
  | { event: 'wallet.command_paid'; credential: string }
  | { event: 'wallet.command_refused' }
  | { event: 'wallet.synced' }
  | { event: 'wallet.not_synced'; code: string }
  | { event: 'wallet.node_warning' | 'wallet.payment_warning'; code: string }
  | { event: 'wallet.sync_failed' | 'wallet.sync_resumed' }
  | { event: 'wallet.payment_set_back'; status: string }
  | { event: 'wallet.income_reversed' | 'wallet.income_restored'; kind: string }
  | { event: 'wallet.address_may_repeat' }
  | { event: 'wallet.restore_needs_lookahead'; lookahead: number }
  | { event: 'wallet.payment_in' | 'wallet.payment_out' | 'wallet.invoice'; status: string; count: number }
  | { event: 'wallet.notifying' | 'wallet.notices_in_clear' }
  | { event: 'wallet.notice_accepted' | 'wallet.notice_failed'; backlog: number }
  | { event: 'wallet.notices_resumed' | 'wallet.notices_full'; backlog: number }
  | { event: 'faucet.running'; port: number }
  | { event: 'faucet.paid'; amount: bigint }
  | { event: 'faucet.payment_failed'; wallet_error: number | undefined }
  | { event: 'faucet.coin_split'; count: number }
  | { event: 'faucet.claim_unsaved' }
  | { event: 'faucet.wallet_failed' }
  | { event: 'faucet.request_failed' };
