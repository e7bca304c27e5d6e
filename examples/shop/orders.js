// The shop's orders, in one JSON file. A real shop would use its database.
import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';

export class Orders {
  #path;
  #byId;

  constructor(path) {
    this.#path = path;
    const saved = existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')) : [];
    this.#byId = new Map(saved.map((order) => [order.id, order]));
  }

  find(id) {
    return this.#byId.get(id);
  }

  add(order) {
    this.#byId.set(order.id, order);
    return order;
  }

  remove(order) {
    this.#byId.delete(order.id);
  }

  /** Through a draft, so that a crash leaves the old file or the new one. */
  save() {
    const draft = `${this.#path}.draft`;
    writeFileSync(draft, JSON.stringify([...this.#byId.values()], null, 2), { mode: 0o600, flush: true });
    renameSync(draft, this.#path);
  }
}
