import { availableParallelism } from 'node:os';
import { toHex } from '../support/bytes.js';
import { CoinCyncError } from '../support/errors.js';
import { checkKey, MAX_LANES, type CacheHandle } from './engine.js';
import { engine } from './select-engine.js';
import { Threads } from './threads.js';

const MAX_CACHES = 3;
const MAX_PREPARED_KEYS = 2;
/** Longer than the pauses of a sync, in which a cache built ahead must not be lost. */
const REST_AFTER_MS = 3000;

interface Key {
  name: string;
  bytes: Uint8Array;
  /** Counts calls: a higher number was asked for later. */
  askedAt: number;
}

interface Cache {
  key: Key;
  handle: CacheHandle;
  isFilled: boolean;
  runningTasks: number;
}

interface Job {
  key: Key;
  inputs: Uint8Array[];
  hashes: Uint8Array[];
  sent: number;
  received: number;
  failure?: { error: unknown };
  resolve: (hashes: Uint8Array[]) => void;
  reject: (error: unknown) => void;
}

const hasUnsentInputs = (job: Job): boolean => !job.failure && job.sent < job.inputs.length;
const closedError = (): CoinCyncError => new CoinCyncError('The RandomX hash pool is closed.');

/**
 * Light-mode RandomX on worker threads, for those who verify. While some threads hash with one key, another builds the
 * cache of the next key in the queue: to keep every core busy, call `hash` for later keys without waiting.
 */
export class HashPool {
  readonly #threads: Threads;
  readonly #mostCaches: number;
  readonly #caches = new Map<string, Cache>();
  readonly #jobs: Job[] = [];
  #prepared: Key[] = [];
  #calls = 0;
  #runningTasks = 0;
  #restTimer: NodeJS.Timeout | undefined;
  #closing: Promise<void> | undefined;

  constructor(options: { threads?: number; caches?: number } = {}) {
    this.#mostCaches = options.caches ?? MAX_CACHES;
    this.#threads = new Threads(options.threads ?? availableParallelism());
  }

  /** The hash of each input, in order. Calls settle in the order they were made. */
  hash(key: Uint8Array, inputs: readonly Uint8Array[]): Promise<Uint8Array[]> {
    return new Promise((resolve, reject) => {
      if (this.#closing) throw closedError();
      // Copies: the caller may reuse its arrays, and posting a view would clone the whole buffer under it.
      const copies = inputs.map((input) => new Uint8Array(input));
      this.#jobs.push({ key: this.#ask(key), inputs: copies, hashes: [], sent: 0, received: 0, resolve, reject });
      this.#advance();
    });
  }

  /** Starts to build a key's cache ahead of need. If that fails, `hash` tries again and reports it. */
  prepare(key: Uint8Array): void {
    if (this.#closing) return;
    const asked = this.#ask(key);
    if (this.#caches.has(asked.name)) return;
    this.#prepared = [...this.#prepared.filter(({ name }) => name !== asked.name), asked].slice(-MAX_PREPARED_KEYS);
    this.#advance();
  }

  /** Rejects the calls that are still open, ends the threads and frees the caches. */
  close(): Promise<void> {
    clearTimeout(this.#restTimer);
    for (const job of this.#jobs.splice(0)) job.reject(closedError());
    for (const cache of this.#caches.values()) this.#release(cache);
    return (this.#closing ??= this.#threads.close());
  }

  #ask(bytes: Uint8Array): Key {
    checkKey(bytes);
    const name = toHex(bytes);
    const known = this.#caches.get(name) ?? this.#jobs.findLast((job) => job.key.name === name);
    const key = known?.key ?? { name, bytes: new Uint8Array(bytes), askedAt: 0 };
    key.askedAt = ++this.#calls;
    return key;
  }

  #advance(): void {
    if (this.#closing) return;
    while (this.#runningTasks < this.#threads.count && (this.#startBuilding() || this.#startHashing()));
    while (this.#jobs.length > 0) {
      const [job] = this.#jobs;
      if (job.failure) job.reject(job.failure.error);
      else if (job.received === job.inputs.length) job.resolve(job.hashes);
      else break;
      this.#jobs.shift();
    }
    clearTimeout(this.#restTimer);
    if (this.#runningTasks === 0) this.#restTimer = setTimeout(() => this.#rest(), REST_AFTER_MS).unref();
  }

  /** The keys whose caches should exist now, most urgent first. */
  #upcomingKeys(): Key[] {
    const limit = Math.min(this.#mostCaches, this.#threads.count);
    const keys = new Map<string, Key>();
    for (const key of [...this.#jobs.filter(hasUnsentInputs).map((job) => job.key), ...this.#prepared]) {
      if (keys.size < limit && !keys.has(key.name)) keys.set(key.name, key);
    }
    return [...keys.values()];
  }

  /** Building goes before hashing, because one cache cannot be shared out among threads. */
  #startBuilding(): boolean {
    const upcoming = this.#upcomingKeys();
    const key = upcoming.find(({ name }) => !this.#caches.has(name));
    if (!key) return false;
    if (this.#caches.size === this.#mostCaches) {
      const spare = this.#oldestFirst().find(
        (cache) => cache.runningTasks === 0 && !upcoming.some(({ name }) => name === cache.key.name),
      );
      if (!spare) return false;
      this.#release(spare);
    }
    this.#prepared = this.#prepared.filter(({ name }) => name !== key.name);
    try {
      this.#build({ key, handle: engine().allocateCache(), isFilled: false, runningTasks: 0 });
    } catch (error) {
      this.#failAllWith(key, error);
    }
    return true;
  }

  #build(cache: Cache): void {
    this.#caches.set(cache.key.name, cache);
    this.#track(cache, async () => {
      try {
        await this.#threads.run('fillCache', { cache: cache.handle, key: cache.key.bytes });
        cache.isFilled = true;
      } catch (error) {
        this.#release(cache);
        this.#failAllWith(cache.key, error);
      }
    });
  }

  #startHashing(): boolean {
    const job = this.#jobs.find((open) => hasUnsentInputs(open) && this.#caches.get(open.key.name)?.isFilled);
    const cache = job && this.#caches.get(job.key.name);
    if (!cache) return false;
    // As many at once as a thread has lanes, unless that would leave other threads idle.
    const first = job.sent;
    const share = Math.min(MAX_LANES, Math.ceil(job.inputs.length / this.#threads.count));
    job.sent = Math.min(first + share, job.inputs.length);
    const inputs = job.inputs.slice(first, job.sent);
    this.#track(cache, async () => {
      try {
        const hashes = await this.#threads.run('hash', { memory: cache.handle, inputs });
        hashes.forEach((hash, index) => (job.hashes[first + index] = hash));
        job.received += hashes.length;
      } catch (error) {
        job.failure = { error };
      }
    });
    return true;
  }

  #track(cache: Cache, task: () => Promise<void>): void {
    this.#runningTasks++;
    cache.runningTasks++;
    void task().then(() => {
      this.#runningTasks--;
      cache.runningTasks--;
      this.#advance();
    });
  }

  #failAllWith(key: Key, error: unknown): void {
    for (const job of this.#jobs) if (job.key.name === key.name && hasUnsentInputs(job)) job.failure = { error };
  }

  #oldestFirst(): Cache[] {
    return [...this.#caches.values()].sort((left, right) => left.key.askedAt - right.key.askedAt);
  }

  #rest(): void {
    for (const cache of this.#oldestFirst().slice(0, -1)) this.#release(cache);
  }

  #release(cache: Cache): void {
    this.#caches.delete(cache.key.name);
    engine().release(cache.handle);
  }
}
