// Reads the shell's lines at a terminal. It holds the terminal only while it waits, so a command can ask its own questions.
import { clearScreenDown, createInterface, type Interface, moveCursor } from 'node:readline';
import { PasteWatch } from '../../terminal/paste.js';

const MAX_HISTORY_LINES = 500;
/** Enough for the lines of one paste to count as one, and too short to notice after Enter. */
const PASTE_GAP_MS = 20;

/** Whole replacements for the end of the line, and that end. */
export type Completions = [replacements: string[], replaced: string];

export class LineEditor {
  /** Newest first, and only ever in memory. */
  private history: string[] = [];
  /** The later lines of a paste, and its last if that had no Enter. */
  private pasted: string[] = [];
  private unfinished = '';
  private terminal: Interface | undefined;

  constructor(private readonly complete: (line: string) => Promise<Completions>) {}

  /** Undefined after Ctrl-D, at the terminal's end, or once `signal` aborts. */
  async read(prompt: string, signal: AbortSignal): Promise<string | undefined> {
    if (signal.aborted || process.stdin.readableEnded || process.stdin.destroyed) return undefined;
    const next = this.pasted.shift();
    if (next !== undefined) return next;
    const [line, ...rest] = await this.readLines(prompt, signal);
    this.pasted = rest;
    return line;
  }

  /** Only lines given here can be recalled. */
  remember(line: string): void {
    if (line !== this.history[0]) this.history = [line, ...this.history].slice(0, MAX_HISTORY_LINES);
  }

  /** Gives how many whole lines of a paste will now not be read. */
  dropPasted(): number {
    this.unfinished = '';
    return this.pasted.splice(0).filter((line) => line.trim() !== '').length;
  }

  /** Prints above the line that is being typed, which stays as it was. */
  interject(message: string): void {
    const { terminal } = this;
    const { stderr } = process;
    if (!terminal) return void stderr.write(`${message}\n`);
    if (process.env.TERM === 'dumb') return void stderr.write(`\n${message}\n${terminal.getPrompt()}${terminal.line}`);
    const { rows, cols } = terminal.getCursorPos();
    moveCursor(stderr, -cols, -rows);
    clearScreenDown(stderr);
    // To draw a wrapped line again, readline first goes up as many rows as the cursor was down.
    stderr.write(`${message}\n${'\n'.repeat(rows)}`);
    terminal.prompt(true);
  }

  private readLines(prompt: string, signal: AbortSignal): Promise<string[]> {
    const terminal = createInterface({
      input: process.stdin,
      output: process.stderr,
      terminal: true,
      prompt,
      history: [...this.history],
      historySize: MAX_HISTORY_LINES,
      completer: (line: string, done: (error: null, completions: Completions) => void) => {
        // Readline would drop it, and join two cells of a spreadsheet into one word or one amount.
        if (paste.isTabPasted) return done(null, [[' '], '']);
        void this.complete(line).then(
          (completions) => done(null, completions),
          () => done(null, [[], line]),
        );
      },
    });
    const paste = new PasteWatch(PASTE_GAP_MS);
    const close = (): void => terminal.close();
    let lines: string[] = [];
    this.terminal = terminal;

    return new Promise((resolve) => {
      terminal.on('line', (line) => {
        // The command's output comes next, so there is nothing to print above.
        this.terminal = undefined;
        lines.push(line);
        paste.whenSettled(close);
      });
      terminal.on('SIGINT', () => {
        lines = [];
        paste.cancel();
        this.terminal = terminal;
        const advice = terminal.line === '' ? '  To leave, type exit or press Ctrl-D.' : '';
        terminal.write(null, { ctrl: true, name: 'e' });
        process.stderr.write(`^C${advice}\n${'\n'.repeat(terminal.getCursorPos().rows)}`);
        terminal.write(null, { ctrl: true, name: 'u' });
        terminal.prompt();
      });
      terminal.on('SIGCONT', () => terminal.prompt(true));
      // A terminal that has gone fails both reading and the change of mode.
      terminal.on('error', close);
      terminal.on('close', () => {
        this.terminal = undefined;
        paste.close();
        signal.removeEventListener('abort', close);
        this.unfinished = lines.length > 0 ? terminal.line : '';
        if (lines.length === 0 || terminal.line !== '') process.stderr.write('\n');
        resolve(signal.aborted ? [] : lines);
      });
      signal.addEventListener('abort', close);
      terminal.prompt();
      terminal.write(this.unfinished);
    });
  }
}
