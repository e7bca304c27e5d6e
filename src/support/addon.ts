import { closeSync, existsSync, fstatSync, openSync, readSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { messageOf } from './errors.js';
import { PACKAGE_ROOT } from './package-files.js';

const ADDON_PATH = join(PACKAGE_ROOT, 'native', 'build', 'Release', 'coincync.node');
const REBUILD = `Install a C compiler, make and Python 3, then run: node ${join(PACKAGE_ROOT, 'scripts', 'build-addon.js')}`;
/** As in native/addon.c. An addon with another, or with none, lacks exports or means something else by them. */
const INTERFACE_VERSION = 1;
/** The magic number of a 64-bit little-endian ELF file. */
const ELF64 = '\x7fELF\x02\x01';

export type AddonPart = 'group' | 'randomx';

/** Without `argon2id` a wallet opens a moment later, and without `mappedPages` a node looks larger. Neither is worth a warning. */
type AnyPart = AddonPart | 'argon2id' | 'mappedPages';

export interface Obstacle {
  /** A clause, to follow "because". */
  cause: string;
  /** Whole sentences. */
  fix: string;
}

const ON_WINDOWS: Obstacle = {
  cause: 'there is no native addon for Windows',
  fix: 'For full speed, use Linux, as in WSL.',
};

const UNSUPPORTED: Record<AddonPart, Obstacle> = {
  group: { cause: 'the native addon is incomplete', fix: REBUILD },
  randomx: {
    cause: 'the native RandomX does not run on this machine',
    fix: 'It needs an x86-64 processor with AES-NI or an ARM64 one, and a system that allows executable memory.',
  },
};

interface Addon {
  parts: Partial<Record<AnyPart, unknown>>;
  obstacle?: Obstacle;
}

let addon: Addon | undefined;

/** Loading an ELF file that is cut short can end the process with SIGBUS. Its table of sections comes last. */
function isCutShort(path: string): boolean {
  const file = openSync(path, 'r');
  try {
    const header = Buffer.alloc(64);
    readSync(file, header);
    if (header.toString('latin1', 0, ELF64.length) !== ELF64) return false;
    const end = Number(header.readBigUInt64LE(40)) + header.readUInt16LE(58) * header.readUInt16LE(60);
    return fstatSync(file).size < end;
  } finally {
    closeSync(file);
  }
}

function load(): Addon {
  const failure = (what: string): Addon => ({
    parts: {},
    obstacle: { cause: `the native addon ${what}`, fix: REBUILD },
  });
  if (!existsSync(ADDON_PATH)) return failure('is not built');
  try {
    if (isCutShort(ADDON_PATH)) return failure('does not load (its file is cut short)');
    const parts = createRequire(import.meta.url)(ADDON_PATH) as Record<AnyPart | 'interfaceVersion', unknown>;
    return parts.interfaceVersion === INTERFACE_VERSION ? { parts } : failure('was built from other sources');
  } catch (error) {
    return failure(`does not load (${messageOf(error).split('\n')[0]})`);
  }
}

/** One part of the native addon; undefined if it was not built or does not run here. The caller knows its type. */
export function loadAddonPart(part: AnyPart): unknown {
  return (addon ??= load()).parts[part];
}

/** Why `loadAddonPart` gives nothing, where it does. */
export function addonObstacle(part: AddonPart): Obstacle {
  // Building is no fix for these.
  if (process.platform === 'win32') return ON_WINDOWS;
  if (part === 'randomx' && !['x64', 'arm64'].includes(process.arch)) return UNSUPPORTED.randomx;
  return (addon ??= load()).obstacle ?? UNSUPPORTED[part];
}
