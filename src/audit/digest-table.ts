// A map from bytes to numbers for many millions of entries: a `Map` of hex keys is several times larger, and ends at 2²⁴.
import { blake3 } from '../crypto/hash.js';
import { concatBytes } from '../support/bytes.js';

const DIGEST_WORDS = 4;
/** Each grows alone, so that growing never needs twice the memory. */
const SHARDS = 64;
const FIRST_SLOTS = 16;
const MAX_LOAD = 0.75;

/** Open addressing with linear probing. A value of 0 marks a free slot. */
class Shard {
  private digests = new Uint32Array(FIRST_SLOTS * DIGEST_WORDS);
  private values = new Float64Array(FIRST_SLOTS);
  private count = 0;

  get(digest: Uint32Array): number | undefined {
    return this.values[this.slotOf(digest)] || undefined;
  }

  keepLeast(digest: Uint32Array, value: number): void {
    const slot = this.slotOf(digest);
    const earlier = this.values[slot];
    this.digests.set(digest, slot * DIGEST_WORDS);
    this.values[slot] = Math.min(value, earlier || Infinity);
    if (earlier === 0 && ++this.count > MAX_LOAD * this.values.length) this.grow();
  }

  private slotOf(digest: Uint32Array): number {
    const mask = this.values.length - 1;
    let slot = digest[0] & mask;
    while (this.values[slot] !== 0 && digest.some((word, i) => word !== this.digests[slot * DIGEST_WORDS + i])) {
      slot = (slot + 1) & mask;
    }
    return slot;
  }

  private grow(): void {
    const { digests, values } = this;
    this.digests = new Uint32Array(2 * digests.length);
    this.values = new Float64Array(2 * values.length);
    this.count = 0;
    values.forEach((value, slot) => {
      if (value !== 0) this.keepLeast(digests.subarray(slot * DIGEST_WORDS, (slot + 1) * DIGEST_WORDS), value);
    });
  }
}

/** Keeps 128 bits of a salted hash of each key. Without the salt, nobody can make two keys collide or crowd a slot. */
export class DigestTable {
  private readonly shards = Array.from({ length: SHARDS }, () => new Shard());
  private readonly digest = new Uint32Array(DIGEST_WORDS);
  private readonly digestBytes = new Uint8Array(this.digest.buffer);

  /** The caller owes a secret, random salt. */
  constructor(private readonly salt: Uint8Array) {}

  get(key: readonly Uint8Array[]): number | undefined {
    return this.locate(key).get(this.digest);
  }

  /** The caller owes a value above 0. */
  keepLeast(key: readonly Uint8Array[], value: number): void {
    this.locate(key).keepLeast(this.digest, value);
  }

  /** Leaves the key's digest in `digest`. */
  private locate(key: readonly Uint8Array[]): Shard {
    this.digestBytes.set(blake3(concatBytes([this.salt, ...key]), this.digestBytes.length));
    return this.shards[this.digest[1] % SHARDS];
  }
}
