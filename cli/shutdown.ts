import { isatty } from 'node:tty';
import { type Log, type Logger, loggerOf, type LogLevel } from '../src/support/logger.js';
import { currentEnclosure } from './enclosure.js';
import { isFancy, note } from './terminal/output.js';

const GRACE_MS = 4500;

/** Standard input does not count, since `nohup` on BSD and macOS leaves it on the terminal. */
const isOnTerminal = (): boolean => process.stdout.isTTY || process.stderr.isTTY;

/** Asks the system anew: a terminal that has hung up is one no more. */
const isTerminalOpen = (): boolean => isatty(1) || isatty(2);

type Line = [LogLevel, ...Parameters<Log>];

let teller = loggerOf((_, message) => note(`${message}.`));
let held: Line[] | undefined;
let isHangUpUsed = false;

function announce(...[level, message, event]: Line): void {
  if (held) return void held.push([level, message, event]);
  // A progress bar or the echo of Ctrl-C may be on the line.
  if (isFancy(process.stderr)) process.stderr.write('\r\u001b[K');
  teller[level](message, event);
}

/** For a command with a log, whose lines have a form and a least level of their own. */
export function announceSignalsBy(logger: Logger): void {
  teller = logger;
}

/** Keeps back what is said of signals, until the returned function is called. A dashboard would wipe it. */
export function holdAnnouncements(): () => void {
  const lines: Line[] = (held = []);
  return () => {
    held = undefined;
    for (const line of lines) announce(...line);
  };
}

/** From now on SIGHUP calls `act`, which gives a line to log. It stops the command only if its terminal has closed. */
export function useHangUpFor(act: () => Line): void {
  isHangUpUsed = true;
  process.on('SIGHUP', () => announce(...act()));
}

/** Node undoes what `nohup` arranges, so every command has to ignore the signal for itself. */
export function outliveHangUp(): void {
  if (isOnTerminal()) return;
  process.on('SIGHUP', (signal) => {
    if (isHangUpUsed) return;
    announce('info', 'Ignoring SIGHUP, since this command is not on a terminal', {
      event: 'process.signal_ignored',
      signal,
    });
  });
}

/**
 * Aborts on Ctrl-C, SIGTERM or the loss of the command's terminal, and says which. If the command has not ended in
 * time, or on a second signal, the process is ended. Inside another command, it is the signal that the outer one gave.
 *
 * `takesCtrlC` is for such an outer command: if it gives true, it has dealt with that Ctrl-C, and the process goes on.
 */
export function shutdownSignal(takesCtrlC?: () => boolean): AbortSignal {
  const enclosure = currentEnclosure();
  if (enclosure) return enclosure.signal;
  const controller = new AbortController();
  const endNow = (): void => {
    announce('error', 'Stopped without waiting for the work under way. What was saved is whole', {
      event: 'process.cut_short',
    });
    process.exit(1);
  };
  let firstAt = 0;
  const onSignal = (signal: NodeJS.Signals, remark = ''): void => {
    // npm passes on a Ctrl-C that the terminal has already delivered, so one press can arrive twice.
    if (controller.signal.aborted) return performance.now() - firstAt > 500 ? endNow() : undefined;
    firstAt = performance.now();
    announce('info', `Stopping on ${signal}${remark}`, { event: 'process.stopping', signal });
    controller.abort();
    setTimeout(endNow, GRACE_MS).unref();
  };
  process
    .on('SIGINT', () => takesCtrlC?.() || onSignal('SIGINT', ' (Ctrl-C)'))
    .on('SIGTERM', () => onSignal('SIGTERM'));
  const onHangUp = (): void => {
    if (!isHangUpUsed || !isTerminalOpen()) onSignal('SIGHUP', ' (the terminal has closed)');
  };
  if (isOnTerminal()) process.on('SIGHUP', onHangUp);
  return controller.signal;
}

export function aborted(signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => (signal.aborted ? resolve() : signal.addEventListener('abort', () => resolve())));
}
