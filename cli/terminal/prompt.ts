// Questions on the terminal. They go to standard error, so that `--json` keeps standard output to itself.
import { createInterface } from 'node:readline';
import { CoinCyncError, UsageError } from '../../src/support/errors.js';

interface Question {
  text: string;
  isHidden: boolean;
  /** For an answer of several lines: the next thing to ask, or undefined once the lines are enough. */
  followUp?: ((lines: readonly string[]) => string | undefined) | undefined;
  signal?: AbortSignal | undefined;
}

/** Call it before any work that leads to a prompt. `alternative` says how to do without one. */
export function requireTerminal(alternative: string): void {
  if (process.stdin.isTTY && process.stderr.isTTY) return;
  throw new UsageError(`There is no terminal to ask on. ${alternative}`);
}

function ask({ text, isHidden, followUp, signal }: Question): Promise<string[]> {
  const { stdin: input, stderr } = process;
  // With no output, readline still edits the line and shows none of it. Echo is off before the question appears.
  const terminal = createInterface({ input, output: isHidden ? undefined : stderr, terminal: true, historySize: 0 });
  const show = (question: string): void => {
    if (isHidden) return void stderr.write(question);
    terminal.setPrompt(question);
    terminal.prompt();
  };
  const cancel = (): void => terminal.close();

  return new Promise<string[]>((resolve, reject) => {
    const lines: string[] = [];
    let isAnswered = false;
    let waiting: NodeJS.Immediate | undefined;
    const judge = (): void => {
      if (isHidden) stderr.write('\n');
      const next = followUp?.(lines);
      if (next !== undefined) return show(next);
      isAnswered = true;
      terminal.close();
    };
    terminal.on('line', (line) => {
      lines.push(line);
      // A paste is taken whole, so that its last lines never answer the next question or reach the shell.
      clearImmediate(waiting);
      waiting = setImmediate(judge);
    });
    terminal.on('SIGINT', cancel).on('SIGCONT', () => terminal.resume());
    terminal.on('close', () => {
      clearImmediate(waiting);
      signal?.removeEventListener('abort', cancel);
      if (isAnswered) return resolve(lines);
      stderr.write('\n');
      reject(new CoinCyncError('Cancelled.'));
    });
    signal?.addEventListener('abort', cancel);
    if (signal?.aborted) cancel();
    else show(text);
  });
}

export async function askSecret(text: string, followUp?: Question['followUp']): Promise<string> {
  const lines = await ask({ text, isHidden: true, followUp });
  return followUp ? lines.join('\n') : lines[0];
}

/** Anything but a plain yes is a no. */
export async function confirm(question: string, signal?: AbortSignal): Promise<boolean> {
  const [answer] = await ask({ text: `${question} [y/N] `, isHidden: false, signal });
  return /^y(es)?$/i.test(answer.trim());
}
