// Who has an open wallet. One caller has it at a time, but a long payment lets short calls in while it waits.
import { SerialQueue } from '../support/serial-queue.js';

export class Turns {
  private readonly exclusive = new SerialQueue();
  private readonly turns = new SerialQueue();
  /** Set while exclusive work has the turn. */
  private endTurn: (() => void) | undefined;
  private hasSteppedAside = false;

  /** Whether exclusive work is half done, and waits to go on. */
  get isAside(): boolean {
    return this.hasSteppedAside;
  }

  /** No other exclusive work starts before this has ended. */
  runExclusive<T>(work: () => T | Promise<T>): Promise<T> {
    return this.exclusive.run(async () => {
      await this.takeTurn();
      try {
        return await work();
      } finally {
        this.giveUpTurn();
      }
    });
  }

  /** For work that may scan and make addresses, but spends and reserves nothing. */
  runBetween<T>(work: () => T | Promise<T>): Promise<T> {
    return this.turns.run(work);
  }

  /** For exclusive work: others take turns while `wait` runs, so it must not touch the state, which may change. */
  async stepAside<T>(wait: () => Promise<T>): Promise<T> {
    if (!this.endTurn) return wait();
    this.hasSteppedAside = true;
    this.giveUpTurn();
    try {
      return await wait();
    } finally {
      await this.takeTurn();
      this.hasSteppedAside = false;
    }
  }

  private async takeTurn(): Promise<void> {
    this.endTurn = await new Promise<() => void>((begin) => void this.turns.run(() => new Promise<void>(begin)));
  }

  private giveUpTurn(): void {
    this.endTurn?.();
    this.endTurn = undefined;
  }
}
