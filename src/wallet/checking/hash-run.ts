const HASH_BYTES = 32;
const PAGE_HASHES = 1024;

/** A hash for each height from `first` on, packed: a first scan holds one for every block of the chain. */
export class HashRun {
  private readonly pages: Uint8Array[] = [];
  private count = 0;

  constructor(private readonly first: number) {}

  push(hash: Uint8Array): void {
    const place = this.count++ % PAGE_HASHES;
    if (place === 0) this.pages.push(new Uint8Array(PAGE_HASHES * HASH_BYTES));
    this.pages[this.pages.length - 1].set(hash, place * HASH_BYTES);
  }

  at(height: number): Uint8Array | undefined {
    const index = height - this.first;
    if (index < 0 || index >= this.count) return undefined;
    const start = (index % PAGE_HASHES) * HASH_BYTES;
    return this.pages[Math.floor(index / PAGE_HASHES)].subarray(start, start + HASH_BYTES);
  }
}
