/** A bounded queue whose owners take turns. */
export class FairQueue<Item> {
  private readonly lines = new Map<object, Item[]>();
  private size = 0;

  constructor(private readonly limits: { total: number; perOwner: number }) {}

  /** Returns what had to go: this item, or when the queue is full the last of a longer line. */
  push(owner: object, item: Item): Item | undefined {
    const line = this.lines.get(owner) ?? [];
    if (line.length >= this.limits.perOwner) return item;
    let dropped: Item | undefined;
    if (this.size >= this.limits.total) {
      const longest = [...this.lines.values()].reduce((best, other) => (other.length > best.length ? other : best));
      if (longest.length <= line.length + 1) return item;
      dropped = longest.pop();
    } else this.size++;
    line.push(item);
    this.lines.set(owner, line);
    return dropped;
  }

  shift(): Item | undefined {
    const first = this.lines.entries().next();
    if (first.done) return undefined;
    const [owner, line] = first.value;
    this.lines.delete(owner);
    if (line.length > 1) this.lines.set(owner, line);
    this.size--;
    return line.shift();
  }
}
