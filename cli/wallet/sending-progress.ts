import type { Progress as Step } from '../../src/wallet/spending/method.js';
import { Progress } from '../terminal/progress.js';

const LABELS: Record<Step['stage'], string> = { signing: 'Signing', proving: 'Proving' };
/** One proof takes a second or more, so the bar is drawn between steps too. */
const TICK_MS = 250;

/** Runs `work` under a progress bar for each stage of a payment, which is gone by the time that it returns or throws. */
export async function withSpendProgress<T>(work: (onProgress: (step: Step) => void) => Promise<T>): Promise<T> {
  let shown: { step: Step; bar: Progress } | undefined;
  const draw = (): void => shown?.bar.update(shown.step.done, shown.step.total);
  const ticker = setInterval(draw, TICK_MS);
  try {
    return await work((step) => {
      if (shown?.step.stage !== step.stage) {
        shown?.bar.clear();
        shown = { step, bar: new Progress(LABELS[step.stage], 'coins') };
      }
      shown.step = step;
      draw();
    });
  } finally {
    clearInterval(ticker);
    shown?.bar.clear();
  }
}
