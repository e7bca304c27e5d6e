// Questions on the terminal. They go to standard error, so that `--json` keeps standard output to itself.
import { createInterface } from 'node:readline';
import { CoinCyncError, UsageError } from '../../src/support/errors.js';
import { currentEnclosure } from '../enclosure.js';
import { PasteWatch, QUIET_MS } from './paste.js';

const CTRL_C = 0x03;

export class CancelledError extends CoinCyncError {
  constructor() {
    super('Cancelled.');
  }
}

interface Question {
  text: string;
  isHidden: boolean;
  /** For an answer of several lines: the next thing to ask, or undefined once the lines are enough. */
  followUp?: ((lines: readonly string[]) => string | undefined) | undefined;
  signal?: AbortSignal | undefined;
}

export const hasTerminal = (): boolean => process.stdin.isTTY && process.stderr.isTTY;

/** Call it before any work that leads to a prompt. `alternative` says how to do without one. */
export function requireTerminal(alternative: string): void {
  if (hasTerminal()) return;
  throw new UsageError(`There is no terminal to ask on. ${alternative}`);
}

const isBlank = (line: string): boolean => line.trim() === '';

function ask({ text, isHidden, followUp, signal: own }: Question): Promise<string[]> {
  const { stdin: input, stderr } = process;
  const enclosure = currentEnclosure();
  const signal = AbortSignal.any([own, enclosure?.signal].filter((each) => each !== undefined));
  // With no output, readline still edits the line and shows none of it. Echo is off before the question appears.
  const terminal = createInterface({ input, output: isHidden ? undefined : stderr, terminal: true, historySize: 0 });
  const paste = new PasteWatch(QUIET_MS);
  const show = (question: string): void => {
    if (isHidden) return void stderr.write(question);
    terminal.setPrompt(question);
    terminal.prompt();
  };
  const cancel = (): void => terminal.close();

  return new Promise<string[]>((resolve, reject) => {
    const lines: string[] = [];
    let isAnswered = false;
    const judge = (): void => {
      // The last line of a paste may still lack its Enter.
      if (isHidden && !isBlank(terminal.line) && (followUp || lines.every(isBlank))) return;
      if (isHidden) stderr.write('\n');
      const next = followUp?.(lines);
      if (next !== undefined) return show(next);
      isAnswered = true;
      terminal.close();
    };
    terminal.on('line', (line) => {
      lines.push(line);
      // A paste is taken whole, so that its last lines never answer the next question or reach the user's shell.
      paste.whenSettled(judge);
    });
    terminal.on('SIGINT', cancel).on('SIGCONT', () => terminal.resume());
    terminal.on('close', () => {
      paste.close();
      enclosure?.onAsking(false);
      signal.removeEventListener('abort', cancel);
      if (isAnswered) return resolve(lines);
      stderr.write('\n');
      reject(new CancelledError());
    });
    signal.addEventListener('abort', cancel);
    enclosure?.onAsking(true);
    if (signal.aborted) cancel();
    else show(text);
  });
}

/** Without `followUp`, the answer is the first line of a paste that is not blank, and the others are dropped. */
export async function askSecret(text: string, followUp?: Question['followUp']): Promise<string> {
  const lines = await ask({ text, isHidden: true, followUp });
  return followUp ? lines.join('\n') : (lines.find((line) => !isBlank(line)) ?? '');
}

/**
 * Drops what has been typed so far. Node cannot flush a terminal, so this reads until it falls quiet, in raw mode,
 * where a line without its Enter is delivered too. Ctrl-C and the terminal's end still cancel.
 */
function discardTypedAhead(signal: AbortSignal | undefined): Promise<void> {
  const { stdin } = process;
  return new Promise((resolve, reject) => {
    let verdict: NodeJS.Immediate | undefined;
    // After a stall, timers run before waiting input is read. An immediate runs after it.
    const quiet = setTimeout(() => (verdict = setImmediate(finish, resolve)), QUIET_MS);
    const cancel = (): void => finish(() => reject(new CancelledError()));
    const onKeys = (keys: Buffer): void => {
      if (keys.includes(CTRL_C)) return cancel();
      clearImmediate(verdict);
      quiet.refresh();
    };
    function finish(settle: () => void): void {
      clearTimeout(quiet);
      clearImmediate(verdict);
      signal?.removeEventListener('abort', cancel);
      stdin.off('data', onKeys).off('end', cancel).off('error', cancel).pause();
      // A terminal that has gone refuses the change of mode, by an error event.
      const ignore = (): void => undefined;
      stdin.on('error', ignore).setRawMode(false).off('error', ignore);
      settle();
    }
    signal?.addEventListener('abort', cancel);
    stdin.on('error', cancel).on('end', cancel).on('data', onKeys).setRawMode(true).resume();
  });
}

/** Anything but a plain yes is a no, and only what is typed after the question appears is an answer. */
export async function confirm(question: string, signal?: AbortSignal): Promise<boolean> {
  await discardTypedAhead(signal);
  const [answer] = await ask({ text: `${question} [y/N] `, isHidden: false, signal });
  return /^y(es)?$/i.test(answer.trim());
}

/** For a question whose no is passed on and cannot be taken back, so that it too must be typed. */
export async function decide(question: string, signal?: AbortSignal): Promise<'yes' | 'no' | 'later'> {
  await discardTypedAhead(signal);
  const [answer] = await ask({ text: `${question} [y = yes, n = decline, Enter = later] `, isHidden: false, signal });
  if (/^y(es)?$/i.test(answer.trim())) return 'yes';
  return /^(no?|decline)$/i.test(answer.trim()) ? 'no' : 'later';
}
