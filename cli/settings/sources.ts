// What outranks a settings file, and where that file is. Every command loads this, so it stays light.
import type { Interfaces } from '@oclif/core';
import { lstatSync } from 'node:fs';
import { join } from 'node:path';
import { UsageError } from '../../src/support/errors.js';
import { resolvePath } from '../paths.js';

export const SETTINGS_FILE_NAME = 'coincync.toml';
export const DEFAULT_DATA_DIR = '~/.coincync';

export type FlagTable = Interfaces.FlagInput;

/** The flags on a command line by their full names, each with the text of its values. */
export type TypedFlags = Map<string, string[]>;

export function typedFlags(argv: readonly string[], flags: FlagTable): TypedFlags {
  const typed: TypedFlags = new Map();
  const spellings = new Map<string, string>();
  for (const [name, { type }] of Object.entries(flags)) if (type === 'boolean') spellings.set(`--no-${name}`, name);
  for (const [name, { char, aliases = [] }] of Object.entries(flags)) {
    for (const each of [name, ...aliases]) spellings.set(`--${each}`, name);
    if (char) spellings.set(`-${char}`, name);
  }
  for (let i = 0; i < argv.length && argv[i] !== '--'; i++) {
    const [word, ...joined] = argv[i].split('=');
    const name = spellings.get(word);
    if (name === undefined) continue;
    const isSwitch = flags[name].type === 'boolean';
    const value = isSwitch ? String(word !== `--no-${name}`) : joined.length > 0 ? joined.join('=') : argv.at(++i);
    if (value !== undefined) typed.set(name, [...(typed.get(name) ?? []), value]);
  }
  return typed;
}

export interface SettingsLocation {
  path: string;
  /** By `--config` or its variable, rather than found in the data directory. */
  isNamed: boolean;
}

export function settingsLocation(typed: TypedFlags): SettingsLocation {
  const named = typed.get('config')?.[0] ?? (process.env.COINCYNC_CONFIG || undefined);
  if (named?.trim() === '') throw new UsageError('--config is empty. Name a file.');
  if (named !== undefined) return { path: resolvePath(named), isNamed: true };
  const dataDir = typed.get('data-dir')?.[0] ?? (process.env.COINCYNC_DATA_DIR || DEFAULT_DATA_DIR);
  return { path: join(resolvePath(dataDir), SETTINGS_FILE_NAME), isNamed: false };
}

/** A broken link counts, so that it is reported. A directory that is closed to this user does not. */
export function hasSettingsFile({ path, isNamed }: SettingsLocation): boolean {
  try {
    return isNamed || lstatSync(path, { throwIfNoEntry: false }) !== undefined;
  } catch {
    return false;
  }
}
