export const SAMPLE_SECONDS = 2;
const KEPT_TOTALS = 3600 / SAMPLE_SECONDS;
const KEPT_FOR_A_THREAD = 120;

/** The hash rate of the last hour, and each thread's of the last few minutes. */
export class RateHistory {
  threads: number[][] = [];
  private readonly totals: number[] = [];

  record({ hashrate, threadHashrates }: { hashrate: number; threadHashrates: readonly number[] }): void {
    if (this.totals.push(hashrate) > KEPT_TOTALS) this.totals.shift();
    this.threads = threadHashrates.map((rate, thread) =>
      [...(this.threads.at(thread) ?? []), rate].slice(-KEPT_FOR_A_THREAD),
    );
  }

  /** All of it, averaged into at most `width` values. */
  fitted(width: number): { rates: number[]; seconds: number } {
    const step = Math.max(1, Math.ceil(this.totals.length / Math.max(1, width)));
    const rates = Array.from({ length: Math.ceil(this.totals.length / step) }, (_, index) => {
      const part = this.totals.slice(index * step, (index + 1) * step);
      return part.reduce((total, rate) => total + rate, 0) / part.length;
    });
    return { rates, seconds: this.totals.length * SAMPLE_SECONDS };
  }
}
