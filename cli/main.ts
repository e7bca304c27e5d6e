import type { Config } from '@oclif/core';
import { UsageError } from '../src/support/errors.js';
import { PACKAGE_ROOT, VERSION } from '../src/support/package-files.js';
import { setRunningCommand } from '../src/support/running-command.js';
import { quoted } from '../src/support/text.js';
import { type Catalogue, locateCall, readCatalogue } from './catalogue.js';
import { type CommandSource, takeCommandsFrom } from './command-classes.js';
import { reportFailure, seeHelp } from './failure.js';
import { outliveHangUp } from './shutdown.js';
import { toJsonOutput } from './terminal/output.js';
import { guardStandardStreams, keepingOutputGuarded } from './terminal/streams.js';

const print = (text: string): void => void process.stdout.write(`${text}\n`);

async function loadConfig(): Promise<Config> {
  // oclif asks less of Node than we do, and loads all of semver only to check it.
  process.env.OCLIF_DISABLE_ENGINE_WARNING = '1';
  const { Config, settings } = await keepingOutputGuarded(() => import('@oclif/core'));
  settings.enableAutoTranspile = false;
  return Config.load(PACKAGE_ROOT);
}

async function dispatch(catalogue: Catalogue, argv: readonly string[], classOf?: CommandSource): Promise<void> {
  const { words, command, unknownWord, rest } = locateCall(catalogue, argv);
  const flags = rest.includes('--') ? rest.slice(0, rest.indexOf('--')) : rest;
  if (unknownWord !== undefined) {
    const { didYouMean, nearestCommands } = await import('./suggest.js');
    const guess = didYouMean(nearestCommands(catalogue, words, unknownWord));
    throw new UsageError(
      `There is no command ${quoted([...words, unknownWord].join(' '))}.${guess}\n${seeHelp(words)}`,
    );
  }
  if (flags.includes('--help') || flags.includes('-h') || (!command && rest.length === 0)) {
    const config = await loadConfig();
    const { CoinCyncHelp } = await import('./help.js');
    return new CoinCyncHelp(config).showHelp(words.length > 0 ? [words.join(':')] : []);
  }
  if (flags.includes('--version')) {
    return print(flags.includes('--json') ? toJsonOutput({ version: VERSION }) : (await loadConfig()).userAgent);
  }
  if (!command) throw new UsageError(`${quoted(rest[0])} needs a command to go with it.\n${seeHelp(words)}`);
  setRunningCommand(words.join(' '));
  const config = await loadConfig();
  takeCommandsFrom(classOf);
  const { id } = command;
  const bundled = classOf && { ...command, load: () => Promise.resolve(Object.assign(classOf(id), { id })) };
  await config.runCommand(id, rest, bundled);
}

/** Runs what was typed after `coincync`, and sets the exit code. */
export async function run(argv: readonly string[], classOf?: CommandSource): Promise<void> {
  try {
    if (argv[0] !== '__complete') return await dispatch(readCatalogue(), argv, classOf);
    const { completionReply } = await import('./completion/candidates.js');
    print(completionReply(readCatalogue(), argv.slice(1)));
  } catch (error) {
    const message = reportFailure(error);
    if (argv.includes('--json')) print(toJsonOutput({ error: message }));
  }
}

export function main(argv: readonly string[], classOf?: CommandSource): Promise<void> {
  guardStandardStreams();
  outliveHangUp();
  return run(argv, classOf);
}
