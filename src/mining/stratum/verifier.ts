// Hashes shares again, in light mode on other threads.
import { HashPool } from '../../randomx/hash-pool.js';
import { toHex } from '../../support/bytes.js';
import { FairQueue } from './fair-queue.js';

/** What one thread clears within the 20 seconds that XMRig waits for an answer. */
const QUEUE = { total: 512, perOwner: 16 };

export interface Claim {
  /** An expelled worker's claims are dropped unhashed. */
  owner: { readonly isExpelled: boolean };
  key: Uint8Array;
  input: Uint8Array;
  isBlock: boolean;
}

interface Task extends Claim {
  pool: HashPool;
  resolve: (hash: Uint8Array | undefined) => void;
  reject: (error: unknown) => void;
}

export class Verifier {
  private readonly blocks = new FairQueue<Task>(QUEUE);
  private readonly shares = new FairQueue<Task>(QUEUE);
  /** One for each key, since a pool at rest keeps only one cache. */
  private readonly pools = new Map<string, { pool: HashPool; claims: number }>();
  private running = 0;
  private isClosed = false;

  constructor(private readonly threads: number) {}

  /** Builds the caches of these keys ahead of need, and frees the others. */
  prepare(keys: readonly Uint8Array[]): void {
    if (this.isClosed) return;
    const wanted = keys.map(toHex);
    for (const [name, { pool, claims }] of this.pools) {
      if (wanted.includes(name) || claims > 0) continue;
      this.pools.delete(name);
      void pool.close();
    }
    for (const key of keys) this.entryFor(key).pool.prepare(key);
  }

  /** Undefined if the queue had no room. */
  async hash(claim: Claim): Promise<Uint8Array | undefined> {
    const entry = this.entryFor(claim.key);
    entry.claims++;
    try {
      return await new Promise((resolve, reject) => {
        const task = { ...claim, pool: entry.pool, resolve, reject };
        (claim.isBlock ? this.blocks : this.shares).push(claim.owner, task)?.resolve(undefined);
        this.advance();
      });
    } finally {
      entry.claims--;
    }
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.all([...this.pools.values()].map(({ pool }) => pool.close()));
  }

  private entryFor(key: Uint8Array): { pool: HashPool; claims: number } {
    const entry = this.pools.get(toHex(key)) ?? { pool: new HashPool({ threads: this.threads }), claims: 0 };
    this.pools.set(toHex(key), entry);
    return entry;
  }

  private advance(): void {
    while (this.running < this.threads) {
      const task = this.blocks.shift() ?? this.shares.shift();
      if (!task) return;
      if (task.owner.isExpelled) task.resolve(undefined);
      else void this.run(task);
    }
  }

  private async run({ pool, key, input, resolve, reject }: Task): Promise<void> {
    this.running++;
    await pool.hash(key, [input]).then(([hash]) => resolve(hash), reject);
    this.running--;
    this.advance();
  }
}
