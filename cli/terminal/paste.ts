// Where a paste ends. Most terminals mark it when asked to; on the others, the input falls quiet.
import type { Key } from 'node:readline';

/** Longer than the gap between the repeats of a held key, and shorter than anybody takes to read. */
export const QUIET_MS = 100;
/** In case the mark at the end of a paste never comes. */
const STALLED_PASTE_MS = 3000;

const askForMarks = (isWanted: boolean): void => {
  if (process.env.TERM !== 'dumb') process.stderr.write(`\u001b[?2004${isWanted ? 'h' : 'l'}`);
};

/** Follows the keys that a `readline` interface reads from standard input, until `close`. */
export class PasteWatch {
  private isInPaste = false;
  private hasInnerTab = false;
  private settled: (() => void) | undefined;
  private quiet: NodeJS.Timeout | undefined;
  private verdict: NodeJS.Immediate | undefined;

  constructor(private readonly quietMs: number) {
    process.stdin.on('keypress', this.onKey);
    process.stdin.prependListener('data', this.onChunk);
    askForMarks(true);
  }

  /** For the tab that is being read. Where a paste is not marked, it shows by the text that comes with it. */
  get isTabPasted(): boolean {
    return this.isInPaste || this.hasInnerTab;
  }

  /** Calls `settled` once, when no more keys are coming. It replaces one that still waits. */
  whenSettled(settled: () => void): void {
    this.settled = settled;
    this.wait();
  }

  cancel(): void {
    this.settled = undefined;
    this.wait();
  }

  close(): void {
    this.cancel();
    process.stdin.off('keypress', this.onKey).off('data', this.onChunk);
    askForMarks(false);
  }

  private readonly onChunk = (chunk: Buffer | string): void => {
    this.hasInnerTab = /\t[^\t]/.test(chunk.toString());
  };

  private readonly onKey = (_: unknown, { sequence }: Key): void => {
    if (sequence === '\u001b[200~') this.isInPaste = true;
    if (sequence === '\u001b[201~') this.isInPaste = false;
    this.wait();
  };

  private wait(): void {
    clearTimeout(this.quiet);
    clearImmediate(this.verdict);
    const { settled } = this;
    if (!settled) return;
    const finish = (): void => {
      [this.settled, this.isInPaste] = [undefined, false];
      settled();
    };
    // After a stall, timers run before waiting input is read. An immediate runs after it.
    this.quiet = setTimeout(
      () => (this.verdict = setImmediate(finish)),
      this.isInPaste ? STALLED_PASTE_MS : this.quietMs,
    );
  }
}
