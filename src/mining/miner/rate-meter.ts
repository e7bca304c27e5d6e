const WINDOW_MS = 10_000;

/** Turns running totals, one for each thread, into rates over the last few seconds. */
export class RateMeter {
  private samples: { at: number; totals: readonly number[] }[] = [];

  /** `at` is in milliseconds, on a clock that never jumps. */
  record(at: number, totals: readonly number[]): void {
    this.samples.push({ at, totals });
    while (this.samples.length > 2 && this.samples[1].at <= at - WINDOW_MS) this.samples.shift();
  }

  /** After a change of pace, older samples would only blur the new rate. */
  forgetPast(): void {
    this.samples = this.samples.slice(-2);
  }

  /** Each total's growth in a second. */
  rates(): number[] {
    const last = this.samples.at(-1);
    if (!last) return [];
    const [first] = this.samples;
    const seconds = (last.at - first.at) / 1000;
    return last.totals.map((total, i) => (seconds > 0 ? (total - (first.totals[i] ?? 0)) / seconds : 0));
  }
}

export const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);
