// Bulky values that are seldom read. Once saved they stay in the file, and memory holds only their places.

/** Bytes that hold one or more values. */
export interface Page {
  read: () => Uint8Array;
}

/** The file points an item at its own page once it has saved it. */
export interface Item {
  page: Page;
  start: number;
  readonly length: number;
  /** What can be known of the value without reading it. */
  readonly note: number;
}

export interface ShelfCodec<Value> {
  encode: (value: Value) => Uint8Array;
  decode: (bytes: Uint8Array) => Value;
  noteOf: (value: Value) => number;
}

export const bytesOfItem = ({ page, start, length }: Item): Uint8Array => page.read().subarray(start, start + length);

export function itemOf<Value>(value: Value, codec: ShelfCodec<Value>): Item {
  const bytes = codec.encode(value);
  return { page: { read: () => bytes }, start: 0, length: bytes.length, note: codec.noteOf(value) };
}

/** What the file needs of a shelf. */
export interface SavedShelf {
  readonly items: ReadonlyMap<string, Item>;
  /** The keys that were set or deleted. The file takes out those that it has saved. */
  readonly unsaved: Set<string>;
  readonly byteCount: number;
}

/** Values go in and come out as copies, so `set` is the only way to change one. */
export class Shelf<Value> implements SavedShelf {
  readonly unsaved = new Set<string>();
  private total = 0;

  constructor(
    private readonly codec: ShelfCodec<Value>,
    private readonly byKey = new Map<string, Item>(),
  ) {
    for (const { length } of byKey.values()) this.total += length;
  }

  get items(): ReadonlyMap<string, Item> {
    return this.byKey;
  }

  get byteCount(): number {
    return this.total;
  }

  has(key: string): boolean {
    return this.byKey.has(key);
  }

  get(key: string): Value | undefined {
    const item = this.byKey.get(key);
    return item && this.codec.decode(bytesOfItem(item));
  }

  set(key: string, value: Value): void {
    const item = itemOf(value, this.codec);
    this.total += item.length - (this.byKey.get(key)?.length ?? 0);
    this.byKey.set(key, item);
    this.unsaved.add(key);
  }

  delete(key: string): void {
    const item = this.byKey.get(key);
    if (!item) return;
    this.total -= item.length;
    this.byKey.delete(key);
    this.unsaved.add(key);
  }
}
