// What the server tells the node about itself.
import { MAX_LISTED_WORKERS, type StratumReport } from '../../api/methods/mining.js';
import { bigintFromLittleEndian } from '../../support/bytes.js';
import { isLoopback } from '../../support/endpoint.js';
import type { StratumSettings } from './settings.js';

interface Counted {
  id: string;
  login: { name: string; worker: string };
  hashrate: number;
  difficulty: bigint;
  accepted: number;
  refused: number;
}

export class Tally {
  private hashes = 0n;
  private best: Uint8Array | undefined;

  constructor(private readonly settings: StratumSettings) {}

  count(difficulty: bigint, hash: Uint8Array): void {
    this.hashes += difficulty;
    if (!this.best || bigintFromLittleEndian(hash) < bigintFromLittleEndian(this.best)) this.best = hash;
  }

  report(workers: readonly Counted[]): StratumReport {
    const { bind, isPublicAcknowledged, isProxyAcknowledged, password, tls } = this.settings;
    const rows = workers.map(({ id, login, hashrate, difficulty, accepted, refused }) => ({
      id,
      address: login.name,
      name: login.worker,
      hashrate,
      difficulty,
      shares_accepted: accepted,
      shares_refused: refused,
    }));
    return {
      public_bind: !isLoopback(bind.host),
      public_bind_ack: isPublicAcknowledged,
      password_set: password !== undefined,
      native_tls: tls !== undefined,
      tls_proxy_ack: isProxyAcknowledged,
      worker_count: rows.length,
      hashrate: rows.reduce((sum, { hashrate }) => sum + hashrate, 0),
      hashes_total: this.hashes,
      best_hash: this.best ?? null,
      workers: rows.sort((left, right) => right.hashrate - left.hashrate).slice(0, MAX_LISTED_WORKERS),
    };
  }
}
