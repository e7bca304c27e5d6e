/** A map that forgets the entry set longest ago once it holds `limit`. */
export class BoundedMap<Key, Value> extends Map<Key, Value> {
  constructor(private readonly limit: number) {
    super();
  }

  override set(key: Key, value: Value): this {
    this.delete(key);
    super.set(key, value);
    if (this.size > this.limit) {
      // Dropping a batch keeps insertion O(1): V8 rescans deleted slots on each fresh iteration.
      let excess = 1 + (this.limit >> 4);
      for (const oldest of this.keys()) {
        if (excess-- === 0) break;
        this.delete(oldest);
      }
    }
    return this;
  }
}
