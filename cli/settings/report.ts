// What `config show` tells: each value, and where it came from.
import { dirname } from 'node:path';
import { printable } from '../../src/support/text.js';
import { resolvePathFrom } from '../paths.js';
import { table } from '../terminal/output.js';
import { type Call, type Choice, chooseSettings, outsideSource } from './choose.js';
import { headingOf, type SettingsFile } from './file.js';
import { looksSecret } from './rules.js';

const HIDDEN = '(hidden)';

export interface Row {
  name: string;
  /** As text, a list for a flag that may be repeated, or null for none. */
  value: string | string[] | boolean | null;
  source: 'flag' | 'variable' | 'file' | 'default';
  variable?: string;
  section?: string;
  line?: number;
  /** Why a line of the file has no effect. */
  unused?: string;
}

const withoutLogin = (text: string): string => text.replace(/^(\w[\w+]*:\/\/|(?=[^/]*:[^/]*@)).*@/s, `$1${HIDDEN}@`);

/** Only a variable that is known to hold no secret is shown, since a misspelt name may hold one too. */
const OPEN_VARIABLE =
  /^COINCYNC_(CONFIG|DATA_DIR|NETWORK|NODE|PROXY|DEBUG|GROUP|RANDOMX(_BITS|_LANES)?|CORS_ORIGINS|BOOTSTRAP_(DISABLE_DNS|MANIFEST_ONLY|SEED_ALLOWLIST|SIGNED_MANIFEST(_SIG)?|SIGNING_PUBKEY)|\w+_(PATH|DIR|FILE|ACK|ENABLED))$/;

function variableRow(name: string, variable: string): Row {
  const isOpen = OPEN_VARIABLE.test(variable) && !looksSecret(variable);
  return { name, value: isOpen ? withoutLogin(process.env[variable] ?? '') : HIDDEN, source: 'variable', variable };
}

function valueShown({ flags }: Call, name: string, texts: string[]): Row['value'] {
  const flag = flags[name];
  return flag.type === 'option' && !flag.multiple && texts.length === 1 ? texts[0] : texts;
}

function fileRow({ path }: SettingsFile, call: Call, { setting, value, unused }: Choice): Row {
  const { name, line, values } = setting;
  const flag = call.flags[name];
  const isPath = flag.type === 'option' && flag.helpValue === '<path>';
  const given = typeof value === 'string' ? [value] : values;
  const texts = isPath ? given.map((text) => resolvePathFrom(dirname(path), text)) : given;
  const shown = flag.type === 'boolean' ? (unused ? values.join() : value === true) : valueShown(call, name, texts);
  return { name, value: shown, source: 'file', section: headingOf(setting.section), line, ...(unused && { unused }) };
}

/** Each flag of one command, and after it any line of the file that would have given it. */
export async function commandRows(file: SettingsFile, call: Call): Promise<Row[]> {
  const choices = await chooseSettings(file, call);
  return Object.entries(call.flags).flatMap(([name, flag]): Row[] => {
    const lines = choices.filter(({ setting }) => setting.name === name).map((each) => fileRow(file, call, each));
    const [typed, outside] = [call.typed.get(name), outsideSource(call, name)];
    if (typed) {
      const value = flag.type === 'boolean' ? typed.at(-1) === 'true' : valueShown(call, name, typed.map(withoutLogin));
      return [{ name, value, source: 'flag' }, ...lines];
    }
    if (outside) return [variableRow(name, outside), ...lines];
    if (lines.some(({ unused }) => !unused)) return lines;
    const usual: unknown = flag.default;
    const text = typeof usual === 'string' || typeof usual === 'number' ? String(usual) : null;
    return [{ name, value: flag.type === 'boolean' ? usual === true : text, source: 'default' }, ...lines];
  });
}

/** Every line of the file, each tried on every command that it is for. A line is unused if none of them uses it. */
export async function fileRows(file: SettingsFile, callOf: (id: string) => Promise<Call>): Promise<Row[]> {
  const rows = new Map<unknown, Row>();
  for (const id of new Set(file.settings.flatMap(({ commands }) => commands))) {
    const call = await callOf(id);
    for (const choice of await chooseSettings(file, call)) {
      const known = rows.get(choice.setting);
      if (!known || known.unused) rows.set(choice.setting, fileRow(file, call, choice));
    }
  }
  return file.settings.flatMap((setting) => rows.get(setting) ?? []);
}

/** The variables that are set, and that no row has told of. */
export function otherVariableRows(rows: readonly Row[]): Row[] {
  return Object.keys(process.env)
    .filter((name) => name.startsWith('COINCYNC_') && process.env[name] && !rows.some((row) => row.variable === name))
    .sort()
    .map((name) => variableRow(name, name));
}

function originOf({ source, name, variable, section, line, unused }: Row): string {
  if (source === 'file') return `line ${line}, ${section}${unused ? `. Not used: ${unused}` : ''}`;
  if (source === 'variable') return variable === name ? 'variable' : `variable ${variable}`;
  return source;
}

export function rowsText(rows: readonly Row[]): string {
  const cells = rows.map((row) => [row.name, [row.value ?? '(not set)'].flat().join(', ') || '(none)', originOf(row)]);
  return table(
    ['Setting', 'Value', 'From'],
    cells.map((row) => row.map(printable)),
  );
}
