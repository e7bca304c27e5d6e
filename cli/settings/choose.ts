// Which of a file's settings one run of a command uses, and their values.
import { Parser } from '@oclif/core';
import { dirname } from 'node:path';
import { messageOf } from '../../src/support/errors.js';
import { quoted } from '../../src/support/text.js';
import { resolvePathFrom } from '../paths.js';
import { didYouMean, nearestNames } from '../suggest.js';
import { type Setting, settingError, type SettingsFile } from './file.js';
import { rivalsOf, variableFor } from './rules.js';
import type { FlagTable, TypedFlags } from './sources.js';
import { placeOf } from './toml-entries.js';

type Flag = FlagTable[string];

export interface Call {
  id: string;
  flags: FlagTable;
  typed: TypedFlags;
}

export interface Choice {
  setting: Setting;
  /** As the flag's parser gave it. Undefined for an empty list, and for a switch that is merely left off. */
  value: unknown;
  /** Why the command does not use it, if it does not. */
  unused?: string | undefined;
}

function switchValue(text: string, flag: Flag): boolean | undefined {
  if (/^(true|yes|on|1)$/i.test(text)) return true;
  if (/^(false|no|off|0)$/i.test(text)) return flag.default ? false : undefined;
  throw new Error(`${quoted(text)} is not true or false.`);
}

function optionText(text: string, flag: Flag, file: string): string {
  if (flag.type !== 'option') return text;
  if (text === '') throw new Error('it is empty. Give a value, or remove the line.');
  if (flag.helpValue === '<path>') return resolvePathFrom(dirname(file), text);
  const { options } = flag;
  const option = options ? options.find((each) => each.toLowerCase() === text.toLowerCase()) : text;
  if (option !== undefined || !options) return option ?? text;
  throw new Error(`${quoted(text)} is not one of: ${options.join(', ')}.${didYouMean(nearestNames(text, options))}`);
}

/** By the flag's own parser, so that a value means in a file what it means when typed. */
export async function valueOf(file: string, setting: Setting, { id, flags }: Omit<Call, 'typed'>): Promise<unknown> {
  const { name, values } = setting;
  const flag = flags[name];
  try {
    if (values.length !== 1 && !(flag.type === 'option' && flag.multiple)) {
      throw new Error(`"${id.replaceAll(':', ' ')}" takes one value here, and this list has ${values.length}.`);
    }
    if (flag.type === 'boolean') return switchValue(values[0], flag);
    if (values.length === 0) return undefined;
    const argv = values.map((text) => `--${name}=${optionText(text, flag, file)}`);
    const alone = { ...flag, dependsOn: [], exclusive: [], exactlyOne: undefined, relationships: [] };
    return (await Parser.parse(argv, { flags: { [name]: alone } })).flags[name];
  } catch (error) {
    const why = messageOf(error).replace(/^Parsing \S+\s+|\s*See more help with --help$/g, '');
    throw settingError(file, setting, why);
  }
}

/** The flag or the variable that gives `name`, and so outranks the file. */
export function outsideSource({ id, flags, typed }: Call, name: string): string | undefined {
  return typed.has(name) ? `--${name}` : variableFor(id, name, flags[name]);
}

/** Every setting of the file that is for this command, whether it is used or not. */
export async function chooseSettings({ path, settings }: SettingsFile, call: Call): Promise<Choice[]> {
  const { id, flags, typed } = call;
  const choices: Choice[] = [];
  const narrowestFirst = settings
    .filter(({ commands, name }) => commands.includes(id) && name in flags)
    .sort((a, b) => b.section.length - a.section.length);
  const isOn = ({ unused, value }: Choice): boolean => unused === undefined && value !== undefined;

  for (const setting of narrowestFirst) {
    const { name, section } = setting;
    const rivals = rivalsOf(name, flags).filter((rival) => typed.get(rival)?.at(-1) !== 'false');
    const outside = [name, ...rivals].map((each) => outsideSource(call, each)).find(Boolean);
    const inside = choices.find(
      (other) => other.setting.name === name || (isOn(other) && rivals.includes(other.setting.name)),
    )?.setting;
    const isOutranked = outside !== undefined || (inside && inside.section.length > section.length);
    if (isOutranked) {
      choices.push({ setting, value: undefined, unused: `${outside ?? `line ${inside?.line}`} overrides it` });
      continue;
    }
    const value = await valueOf(path, setting, call);
    if (inside && value !== undefined) {
      throw settingError(path, setting, `it does not go with ${inside.name} on line ${inside.line}. Keep one.`);
    }
    choices.push({ setting, value });
  }

  // Such as the pool's fingerprint, when a typed --node has displaced the pool.
  for (const choice of choices.filter(isOn)) {
    const isGiven = (name: string): boolean =>
      typed.has(name)
        ? typed.get(name)?.at(-1) !== 'false'
        : !!outsideSource(call, name) || choices.some((other) => other.setting.name === name && isOn(other));
    const needs = flags[choice.setting.name].dependsOn ?? [];
    const missing = needs.find((name) => !isGiven(name));
    if (missing) choice.unused = `it needs ${missing}`;
    // The password for the file's pool must not go to one that was typed in its place.
    const replaced = needs.find(
      (name) =>
        flags[name].type === 'option' && typed.has(name) && choices.some((other) => other.setting.name === name),
    );
    if (replaced) choice.unused = `it goes with the file's ${replaced}`;
  }
  return choices;
}

/** For a failure that came after the flags were parsed: the lines that gave what its message speaks of. */
export function linesBehind(message: string, file: string, used: readonly Choice[]): string {
  const words = new Set(message.split(/[\s"]+/).map((word) => word.replace(/[.,:;]$/, '')));
  const isNamed = ({ setting: { name, values }, value }: Choice): boolean =>
    words.has(`--${name}`) ||
    [...values, value].some((text) => typeof text === 'string' && text.length > 4 && words.has(text));
  return used
    .filter(isNamed)
    .map(({ setting }) => `\n${setting.name} is set in ${placeOf(file, setting.line)}.`)
    .join('');
}
