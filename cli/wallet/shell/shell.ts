// The wallet's shell: reads lines, and runs each as the command that it would be outside.
import type { Interfaces } from '@oclif/core';
import { systemClock } from '../../../src/support/clock.js';
import { CoinCyncError, UsageError } from '../../../src/support/errors.js';
import { formatCount, plural } from '../../../src/support/text.js';
import { readCatalogue } from '../../catalogue.js';
import { commandClass } from '../../command-classes.js';
import { type Enclosure, enclosed } from '../../enclosure.js';
import { EXIT, reportFailure } from '../../failure.js';
import { shutdownSignal } from '../../shutdown.js';
import { note, paint, toJsonOutput } from '../../terminal/output.js';
import { CancelledError } from '../../terminal/prompt.js';
import { listNames } from '../operations/shell.js';
import { withTypedPassword } from '../secrets.js';
import { findCall, type Inheritance, inherit, listCommands, type ShellCall } from './calls.js';
import { completeLine } from './completion.js';
import { mayBeRecalled } from './history.js';
import { IdleLock } from './idle-lock.js';
import { LineEditor } from './line-editor.js';
import { pipedLines } from './piped-lines.js';
import { UnlockedWallet, type WalletAccessories } from './unlocked-wallet.js';
import { Watcher } from './watcher.js';
import { splitWords } from './words.js';

/** npm passes on a Ctrl-C that the terminal has already delivered, so one press can arrive twice. */
const SAME_PRESS_MS = 500;
const COMPLETION_MS = 2000;

export interface ShellSetup extends WalletAccessories {
  config: Interfaces.Config;
  inheritance: Inheritance;
  /** The wallet and its network, for the prompt. */
  title: string;
  /** 0 for never. */
  lockAfterMinutes: number;
  /** From a file or a variable. It opens the wallet at the start, and never after a lock. */
  givenPassword: string | undefined;
}

/** With what has scrolled off the top, where a mnemonic may be. */
function clearScreen(): void {
  process.stderr.write(process.env.TERM === 'dumb' ? '\n'.repeat(100) : '\u001b[H\u001b[2J\u001b[3J');
}

const ignore = (): void => undefined;

export class Shell {
  private readonly catalogue = readCatalogue();
  private readonly stop = shutdownSignal(() => this.takesCtrlC());
  private editor: LineEditor | undefined;
  private running: { controller: AbortController; stoppedAt: number } | undefined;

  constructor(private readonly setup: ShellSetup) {}

  /** Gives the exit code. */
  async run(): Promise<number> {
    const { isAttended, givenPassword } = this.setup;
    let wallet = await this.unlock(givenPassword);
    if (!isAttended) return this.runPiped(wallet).finally(() => wallet.close());
    note('Type "help" for the commands, Tab to complete one, and "exit" to leave.');
    while ((await this.converse(wallet).finally(() => wallet.close())) === 'lock') {
      note('The wallet is locked. Type its password to go on, or press Ctrl-D to leave.');
      try {
        wallet = await this.unlock(undefined);
      } catch (error) {
        if (error instanceof CancelledError) break;
        throw error;
      }
    }
    return 0;
  }

  private unlock(given: string | undefined): Promise<UnlockedWallet> {
    const open = (password: string): Promise<UnlockedWallet> => UnlockedWallet.unlock(this.setup, password, this.stop);
    if (given !== undefined) return open(given);
    return enclosed({ signal: this.stop, onAsking: ignore }, () => withTypedPassword(open));
  }

  /** A second Ctrl-C, for a command that will not stop, ends the shell. */
  private takesCtrlC(): boolean {
    const { running } = this;
    if (!this.editor) return false;
    if (!running) return true;
    if (running.controller.signal.aborted) return performance.now() - running.stoppedAt < SAME_PRESS_MS;
    running.stoppedAt = performance.now();
    note('\nStopping the command. Ctrl-C again ends the shell.');
    running.controller.abort();
    return true;
  }

  /** Until the user leaves or the wallet locks. History and all else that was typed go with it. */
  private async converse(wallet: UnlockedWallet): Promise<'lock' | 'exit'> {
    const { lockAfterMinutes, title } = this.setup;
    if (wallet.isServed) note('"coincync wallet serve" holds this wallet, so commands go through it.');
    const idle = new IdleLock(lockAfterMinutes * 60_000 || Infinity, systemClock);
    const signal = AbortSignal.any([this.stop, idle.signal]);
    const editor = (this.editor = new LineEditor((line) =>
      completeLine(this.catalogue, line, (kind, start) =>
        wallet.perform(listNames, { kind, start }, AbortSignal.any([signal, AbortSignal.timeout(COMPLETION_MS)])),
      ),
    ));
    const prompt = `${paint('cyan', title, process.stderr)}> `;
    process.stdin.on('keypress', idle.onKey);
    try {
      const watcher = await Watcher.of(wallet, (line) => editor.interject(line), this.stop);
      for (;;) {
        idle.setWaiting(true);
        const line = await watcher.during(() => editor.read(prompt, signal));
        idle.setWaiting(false);
        if (line === undefined || signal.aborted) break;
        if (mayBeRecalled(this.catalogue, line)) editor.remember(line.trim());
        const code = await this.attempt(async () => {
          const call = findCall(this.catalogue, splitWords(line));
          if (call?.is === 'lock') idle.lockNow();
          else if (call?.is === 'clear') clearScreen();
          else if (call?.is === 'exit') return call.is;
          else if (call) await this.carryOut(call, wallet, { signal, onAsking: idle.setWaiting });
          return undefined;
        });
        if (code === 'exit') break;
        const dropped = code === 0 ? 0 : editor.dropPasted();
        if (dropped > 0) note(`Not run: ${plural(dropped, 'more pasted line')}.`);
      }
    } finally {
      process.stdin.off('keypress', idle.onKey).pause();
      idle.stop();
      this.editor = undefined;
      if (idle.signal.aborted) clearScreen();
    }
    return idle.signal.aborted && !this.stop.aborted ? 'lock' : 'exit';
  }

  private async runPiped(wallet: UnlockedWallet): Promise<number> {
    let number = 0;
    try {
      for await (const line of pipedLines(process.stdin, this.stop)) {
        this.stop.throwIfAborted();
        number++;
        const code = await this.attempt(async () => {
          const call = findCall(this.catalogue, splitWords(line));
          if (call?.is === 'exit') return call.is;
          if (call?.is === 'lock') throw new UsageError('"lock" needs a terminal, to ask for the password again.');
          if (call) await this.carryOut(call, wallet, { signal: this.stop, onAsking: ignore });
          return undefined;
        });
        if (code === 'exit') break;
        if (code === 0) continue;
        note(`Line ${formatCount(number)} failed, so no later line was run.`);
        return code;
      }
    } catch (error) {
      if (!this.stop.aborted) throw error;
      throw new CoinCyncError(`Stopped after line ${formatCount(number)}.`);
    }
    return 0;
  }

  /** Gives the exit code that the line would have had as a process. A command reports its own failure. */
  private async attempt(work: () => Promise<'exit' | undefined>): Promise<number | 'exit'> {
    try {
      if (await work()) return 'exit';
    } catch (error) {
      const message = reportFailure(error);
      if ('json' in this.setup.inheritance.always) process.stdout.write(`${toJsonOutput({ error: message })}\n`);
    }
    const code = Number(process.exitCode ?? 0);
    process.exitCode = undefined;
    return code;
  }

  private async carryOut(call: ShellCall, wallet: UnlockedWallet, outer: Enclosure): Promise<void> {
    if (call.is === 'help') return this.showHelp(call.words);
    if (call.is !== 'command') return;
    const { config, inheritance } = this.setup;
    const { id } = call.command;
    const argv = inherit(call.command, call.argv, inheritance);
    const Class = Object.assign(await commandClass(config, id), { id });
    const controller = new AbortController();
    const signal = AbortSignal.any([outer.signal, controller.signal]);
    this.running = { controller, stoppedAt: 0 };
    try {
      const run = async (): Promise<void> => void (await Class.run(argv, config));
      await wallet.lendTo(() => enclosed({ ...outer, signal }, run), signal);
    } finally {
      this.running = undefined;
      if (controller.signal.aborted) process.exitCode ||= EXIT.failure;
    }
  }

  private async showHelp(words: readonly string[]): Promise<void> {
    const isCommand = this.catalogue.entries.some(({ command }) => command?.id === words.join(':'));
    if (!isCommand) return void process.stdout.write(`${listCommands(this.catalogue, words)}\n`);
    const { CoinCyncHelp } = await import('../../help.js');
    await new CoinCyncHelp(this.setup.config).showHelp([words.join(':')]);
  }
}
