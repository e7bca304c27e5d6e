/** One kind of event. Listeners run at once, in the order in which they were added. */
export class Listeners<Event> {
  private readonly listeners = new Set<(event: Event) => void>();

  /** Returns the function that removes the listener. */
  add(listener: (event: Event) => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  emit(event: Event): void {
    for (const listener of [...this.listeners]) listener(event);
  }

  /** The next event, or undefined once the time is up or the signal aborts. */
  next(timeoutMs: number, signal: AbortSignal): Promise<Event | undefined> {
    return new Promise((resolve) => {
      const finish = (event?: Event): void => {
        remove();
        clearTimeout(timer);
        signal.removeEventListener('abort', giveUp);
        resolve(event);
      };
      const giveUp = (): void => finish();
      const remove = this.add(finish);
      const timer = setTimeout(giveUp, signal.aborted ? 0 : timeoutMs);
      signal.addEventListener('abort', giveUp);
    });
  }
}
