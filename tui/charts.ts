// Figures drawn in block characters, which read the same without colour.
const LEVELS = ' ▁▂▃▄▅▆▇█';
const STEPS = LEVELS.length - 1;

/** The newest values that fit, at the right, scaled from zero to the largest of them. Top line first. */
export function columns(values: readonly number[], width: number, height = 1): string[] {
  const shown = width > 0 ? values.slice(-width) : [];
  const top = Math.max(...shown, Number.MIN_VALUE);
  const steps = shown.map((value) => Math.max(1, Math.round((value / top) * height * STEPS)));
  return Array.from({ length: height }, (_, line) =>
    steps
      .map((step) => LEVELS[Math.min(STEPS, Math.max(0, step - (height - 1 - line) * STEPS))])
      .join('')
      .padStart(width),
  );
}

export function bar(fraction: number, width: number): string {
  const filled = Math.round(Math.min(1, Math.max(0, fraction || 0)) * Math.max(0, width));
  return '█'.repeat(filled).padEnd(width, '░');
}
