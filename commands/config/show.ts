import { Args } from '@oclif/core';
import { readdir } from 'node:fs/promises';
import { basename, dirname } from 'node:path';
import { locateCall, readCatalogue } from '../../cli/catalogue.js';
import { commandClass } from '../../cli/command-classes.js';
import { CoinCyncCommand } from '../../cli/command.js';
import type { Call } from '../../cli/settings/choose.js';
import { settingsLocation, typedFlags } from '../../cli/settings/sources.js';
import { UsageError } from '../../src/support/errors.js';
import { printable, quoted } from '../../src/support/text.js';

async function commandNamed(typed: readonly string[]): Promise<string> {
  const catalogue = readCatalogue();
  const { words, command, unknownWord, rest } = locateCall(catalogue, typed.join(' ').split(/[\s.]+/));
  if (command && rest.length === 0) return command.id;
  const { didYouMean, nearestCommands } = await import('../../cli/suggest.js');
  const under = catalogue.entries.filter((entry) => entry.command && entry.words[0] === words[0]);
  const near = unknownWord ? nearestCommands(catalogue, words, unknownWord) : under.map((each) => each.words.join(' '));
  throw new UsageError(`There is no command ${quoted(typed.join(' '))}.${didYouMean(near.slice(0, 5))}`);
}

/** Notepad adds `.txt`, and other programs' files have other names. */
async function missingFileText(path: string): Promise<string> {
  const names = await readdir(dirname(path)).catch(() => []);
  const other = names.find((name) => /\.toml(\.txt)?$|^coincync\.(conf|ini|txt)$/i.test(name));
  const advice = other ? ` ${quoted(other)} is not read unless you rename it to ${basename(path)}.` : '';
  return `There is no settings file at ${printable(path)}.${advice}`;
}

export default class ConfigShow extends CoinCyncCommand<typeof ConfigShow> {
  static override summary = 'Check the settings file, and show each value and where it came from';
  static override description =
    'A flag overrides a variable, and a variable overrides the settings file. Secrets are hidden. With the name of a command, it shows every flag of that command.';
  static override examples = [
    'coincync config show',
    'coincync config show node start',
    'coincync config show miner run --config /etc/coincync/coincync.toml',
  ];
  static override args = {
    command: Args.string({ description: 'A command, such as node start', multiple: true, ignoreStdin: true }),
  };

  async run(): Promise<void> {
    const { commandRows, fileRows, otherVariableRows, rowsText } = await import('../../cli/settings/report.js');
    const typed = typedFlags(this.argv, CoinCyncCommand.baseFlags);
    const { path } = settingsLocation(typed);
    // It asks for the form of this report, and is no setting of the command that is shown.
    typed.delete('json');
    const callOf = async (id: string): Promise<Call> => {
      const { flags } = await commandClass(this.config, id);
      return { id, flags: { ...flags, ...CoinCyncCommand.baseFlags }, typed };
    };
    const found = this.settings?.file;
    const file = found ?? { path, settings: [] };
    const words = [this.args.command ?? []].flat();
    const id = words.length > 0 ? await commandNamed(words) : undefined;

    const own = await commandRows(file, await callOf(id ?? 'config:show'));
    const rows = id ? own : [...own.filter(({ source }) => source !== 'file'), ...(await fileRows(file, callOf))];
    const isNetworkOpen = !rows.some(({ name, source }) => /^(network|testnet)/.test(name) && source !== 'default');
    const settings = [...rows, ...otherVariableRows(rows)].map((row) =>
      row.name === 'network' && isNetworkOpen ? { ...row, value: 'testnet' } : row,
    );
    const heading = found ? `Settings file: ${printable(path)}` : await missingFileText(path);
    this.print(
      { file: found ? path : null, command: id?.replaceAll(':', ' ') ?? null, settings },
      `${heading}\n\n${rowsText(settings)}`,
    );
  }
}
