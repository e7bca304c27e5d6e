import { Config, Errors, run, settings } from '@oclif/core';
import { codeOf, messageOf } from '../src/support/errors.js';
import { PACKAGE_ROOT } from '../src/support/package-files.js';
import { note } from './terminal/output.js';

/** oclif wants the command's words first. Users may type flags before or among them, so those are moved behind. */
export function commandFirst(argv: readonly string[], config: Config): string[] {
  const allFlags = config.commands.flatMap((command) => Object.values(command.flags));
  const takesValue = (word: string): boolean =>
    allFlags.some(({ name, type }) => word === `--${name}` && type === 'option');
  const words: string[] = [];
  const flags: string[] = [];
  let next = 0;
  while (next < argv.length && !config.findCommand(words.join(':'))) {
    const word = argv[next++];
    if (!word.startsWith('-')) words.push(word);
    else flags.push(word, ...(takesValue(word) ? argv.slice(next, ++next) : []));
  }
  if (config.findCommand(words.join(':'))) return [...words, ...flags, ...argv.slice(next)];
  return [...words, ...flags.filter((flag) => ['--help', '-h', '--version'].includes(flag))];
}

export async function main(argv: readonly string[]): Promise<void> {
  // A reader such as `head` may leave early; that is no failure.
  for (const stream of [process.stdout, process.stderr]) {
    stream.on('error', (error) => {
      if (codeOf(error) !== 'EPIPE' && codeOf(error) !== 'EIO') throw error;
    });
  }
  settings.enableAutoTranspile = false;
  try {
    const config = await Config.load(PACKAGE_ROOT);
    const ordered = commandFirst(argv, config);
    await run(ordered[0] === 'help' ? [...ordered.slice(1), '--help'] : ordered, config);
  } catch (error) {
    note(`Error: ${messageOf(error).replace(/(?<=\w):(?=\w)/g, ' ')}. See "coincync --help".`);
    process.exitCode = error instanceof Errors.CLIError ? 2 : 1;
  }
}
