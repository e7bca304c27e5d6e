// The Stratum servers and solo miners that have lately been heard from.
import type { z } from 'zod';
import {
  MAX_LISTED_WORKERS,
  STRATUM_REPORT_LIFE_SECONDS,
  type stratumPosture,
  type StratumReport,
} from '../../api/methods/mining.js';
import type { NodeResult } from '../../api/node-methods.js';
import { BoundedMap } from '../../support/bounded-map.js';
import { compareBytes } from '../../support/bytes.js';

const MAX_SERVERS = 64;
const MAX_SOLO_MINERS = 4096;
/** A solo miner fetches a template every ten seconds or so. */
const SOLO_LIFE_MS = 30_000;

type Live = Omit<NodeResult<'get_mining_live'>, 'algorithm' | 'algorithm_name' | 'mining_height' | 'target_hex'>;

const isHardened = (server: StratumReport): boolean =>
  server.public_bind_ack && server.password_set && (server.native_tls || server.tls_proxy_ack);

export class ServedMiners {
  private readonly servers = new BoundedMap<string, { report: StratumReport; until: number }>(MAX_SERVERS);
  private readonly soloUntil = new BoundedMap<string, number>(MAX_SOLO_MINERS);
  private blocks = 0;

  /** `now` is in milliseconds, on a clock that never jumps. */
  constructor(private readonly now: () => number = () => performance.now()) {}

  noteServer(id: string, report: StratumReport | undefined): void {
    if (report) this.servers.set(id, { report, until: this.now() + 1000 * STRATUM_REPORT_LIFE_SECONDS });
    else this.servers.delete(id);
  }

  noteSoloMiner(address: string): void {
    this.soloUntil.set(address, this.now() + SOLO_LIFE_MS);
  }

  noteBlock(): void {
    this.blocks++;
  }

  /** Of several servers the public ones speak, and a safeguard is claimed only if each of them has it. */
  posture(): z.output<typeof stratumPosture> {
    const reports = this.reports();
    const exposed = reports.filter((server) => server.public_bind);
    const speakers = exposed.length > 0 ? exposed : reports;
    const allHave = (field: 'public_bind_ack' | 'native_tls' | 'tls_proxy_ack'): boolean =>
      speakers.length > 0 && speakers.every((server) => server[field]);
    return {
      stratum_public_bind_requested: exposed.length > 0,
      stratum_public_bind_ack: allHave('public_bind_ack'),
      stratum_native_tls_enabled: allHave('native_tls'),
      stratum_tls_proxy_ack: allHave('tls_proxy_ack'),
      stratum_transport_hardened: exposed.every(isHardened),
    };
  }

  live(): Live {
    const reports = this.reports();
    const solo = [...this.soloUntil.values()].filter((until) => until > this.now()).length;
    const workerCount = reports.reduce((sum, server) => sum + server.worker_count, 0);
    const isMining = solo + workerCount > 0;
    const counted = isMining ? reports : [];
    const bestHashes = counted.flatMap(({ best_hash }) => (best_hash ? [best_hash] : []));
    return {
      is_mining: isMining,
      hashrate: counted.reduce((sum, server) => sum + server.hashrate, 0),
      hashes_total: counted.reduce((sum, server) => sum + server.hashes_total, 0n),
      blocks_found: isMining ? this.blocks : 0,
      best_hash_hex: bestHashes.sort((a, b) => compareBytes(a.toReversed(), b.toReversed())).at(0) ?? new Uint8Array(),
      solo_miners: solo,
      stratum_servers: reports.length,
      stratum_workers: workerCount,
      workers: counted
        .flatMap((server) => server.workers)
        .sort((left, right) => right.hashrate - left.hashrate)
        .slice(0, MAX_LISTED_WORKERS),
    };
  }

  private reports(): StratumReport[] {
    return [...this.servers.values()].filter(({ until }) => until > this.now()).map(({ report }) => report);
  }
}
