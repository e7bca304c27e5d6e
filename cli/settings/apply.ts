// Puts a settings file beneath a command's flags and variables. With no file, its whole cost is one look for it.
import { type Endpoint, tryParseEndpoint } from '../../src/support/endpoint.js';
import type { SettingsFile } from './file.js';
import { type FlagTable, hasSettingsFile, settingsLocation, typedFlags } from './sources.js';

export interface AppliedSettings {
  file?: SettingsFile;
  /** For the parser: the command's flags, with the file's values as their defaults. */
  flags: FlagTable;
  /** The flags whose values the file gave. */
  given: Set<string>;
  /** What to add to a failure's message, so that its reader finds a value that they did not type. */
  explain: (message: string) => string;
}

let fileInForce: SettingsFile | undefined;

/** Where the running command's settings file tells `node start` to serve JSON-RPC. */
export function plannedRpcBind(): Endpoint | undefined {
  const [setting] = (fileInForce?.settings ?? [])
    .filter(({ name, commands }) => name === 'rpc-bind' && commands.includes('node:start'))
    .sort((a, b) => b.section.length - a.section.length)
    .map(({ values }) => tryParseEndpoint(values.join()));
  return setting?.port ? setting : undefined;
}

/** `--no-prune` turns off a switch that a file turns on. It then counts as not given at all. */
export function withoutNegations(argv: readonly string[], flags: FlagTable): string[] {
  const end = argv.includes('--') ? argv.indexOf('--') : argv.length;
  return argv.filter((word, i) => {
    if (i >= end || !word.startsWith('--no-') || word.slice(2) in flags) return true;
    const flag = flags[word.slice('--no-'.length)] as FlagTable[string] | undefined;
    return flag?.type !== 'boolean' || flag.allowNo || argv.includes(word.replace('no-', ''));
  });
}

export async function applySettings(id: string, argv: readonly string[], flags: FlagTable): Promise<AppliedSettings> {
  fileInForce = undefined;
  const typed = typedFlags(argv, flags);
  const location = settingsLocation(typed);
  if (!hasSettingsFile(location)) return { flags, given: new Set(), explain: () => '' };

  const { readSettings } = await import('./file.js');
  const { chooseSettings, linesBehind } = await import('./choose.js');
  const file = (fileInForce = await readSettings(location));
  const choices = await chooseSettings(file, { id, flags, typed });
  const used = choices.filter(({ unused, value }) => unused === undefined && value !== undefined);
  const defaults = used.map(({ setting: { name }, value }) => [name, { ...flags[name], default: value }]);
  return {
    file,
    flags: { ...flags, ...(Object.fromEntries(defaults) as FlagTable) },
    given: new Set(used.map(({ setting }) => setting.name)),
    explain: (message) => linesBehind(message, file.path, used),
  };
}
