// Checks proof of work in threads, and hashes no header twice.
import { checkProofOfWork } from '../consensus/header-rules.js';
import { type HashedHeader, keyEpochOf } from '../consensus/header-state.js';
import type { Header } from '../protocol/header.js';
import type { Network } from '../protocol/network.js';
import { everyHashMeets, meetsTarget, powInput, powKey } from '../protocol/pow.js';
import { type RuleError, violationOf } from '../protocol/rule-error.js';
import { HashPool } from '../randomx/hash-pool.js';
import { BoundedMap } from '../support/bounded-map.js';
import { toHex } from '../support/bytes.js';

const REMEMBERED_HEADERS = 20_000;

export class WorkVerifier {
  private readonly pool: HashPool;
  private readonly proved = new BoundedMap<string, true>(REMEMBERED_HEADERS);

  constructor(
    private readonly network: Network,
    private readonly threads: number,
  ) {
    this.pool = new HashPool({ threads });
  }

  /** For each header, its `proof-of-work` fault, if any. Each 64 heights cost a cache, so callers check the rest first. */
  async findFaults(headers: readonly HashedHeader[]): Promise<(RuleError | undefined)[]> {
    const unproved = headers.filter(
      ({ header, hash }) => !everyHashMeets(header.target) && !this.proved.has(toHex(hash)),
    );
    const faults = new Map<HashedHeader, RuleError>();
    await Promise.all(
      [...new Set(unproved.map(keyEpochOf))].map(async (epoch) => {
        const run = unproved.filter((hashed) => keyEpochOf(hashed) === epoch);
        const powHashes = await this.hash(run.map(({ header }) => header));
        run.forEach((hashed, i) => {
          const fault = violationOf(() => checkProofOfWork(hashed.header, powHashes[i]));
          if (fault) faults.set(hashed, fault);
          else this.proved.set(toHex(hashed.hash), true);
        });
      }),
    );
    return headers.map((hashed) => faults.get(hashed));
  }

  /** Throws the fault. */
  async check(hashed: HashedHeader): Promise<void> {
    const [fault] = await this.findFaults([hashed]);
    if (fault) throw fault;
  }

  /** Builds the cache for that height ahead of need. */
  prepare(height: number): void {
    this.pool.prepare(powKey(this.network, height));
  }

  /** Mines slowly, with the caches that verification has anyway: for regtest. */
  async findNonce(header: Header, signal?: AbortSignal): Promise<bigint> {
    if (everyHashMeets(header.target)) return 0n;
    for (let first = 0n; ; first += BigInt(this.threads)) {
      signal?.throwIfAborted();
      const tries = Array.from({ length: this.threads }, (_, i) => ({ ...header, nonce: first + BigInt(i) }));
      const found = (await this.hash(tries)).findIndex((powHash) => meetsTarget(powHash, header.target));
      if (found >= 0) return tries[found].nonce;
    }
  }

  close(): Promise<void> {
    return this.pool.close();
  }

  private hash(ofOneEpoch: readonly Header[]): Promise<Uint8Array[]> {
    return this.pool.hash(powKey(this.network, ofOneEpoch[0].height), ofOneEpoch.map(powInput));
  }
}
