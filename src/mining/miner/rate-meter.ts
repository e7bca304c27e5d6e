const WINDOW_MS = 10_000;
const LONGEST_WINDOW_MS = 900_000;

/** Drops the samples that are not needed to span the window. */
function trim(samples: { at: number }[], windowStart: number): void {
  while (samples.length > 2 && samples[1].at <= windowStart) samples.shift();
}

/** Turns running totals, one for each thread, into rates: each one's over a few seconds, and their sum's over longer. */
export class RateMeter {
  private samples: { at: number; totals: readonly number[] }[] = [];
  private readonly sums: { at: number; total: number }[] = [];

  /** `at` is in milliseconds, on a clock that never jumps. */
  record(at: number, totals: readonly number[]): void {
    this.samples.push({ at, totals });
    this.sums.push({ at, total: sum(totals) });
    trim(this.samples, at - WINDOW_MS);
    trim(this.sums, at - LONGEST_WINDOW_MS);
  }

  /** After a change of pace, older samples would only blur the new rate. The longer windows keep theirs. */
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

  /** The sum's growth in a second, over up to 15 minutes. Undefined until that long has been recorded. */
  rateOver(seconds: number): number | undefined {
    const last = this.sums.at(-1);
    const first = last && this.sums.findLast(({ at }) => at <= last.at - 1000 * seconds);
    return first && (1000 * (last.total - first.total)) / (last.at - first.at);
  }
}

export const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);
