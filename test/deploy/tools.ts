import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PACKAGE_ROOT } from '../../src/support/package-files.js';
import { tempDir } from '../support/temp.js';

export const deployed = (name: string) => join(PACKAGE_ROOT, 'deploy', name);
export const read = (name: string) => readFileSync(deployed(name), 'utf8');

/** CI does not install these tools: their packages start daemons, and Tor would join its network. */
export const lacks = (tool: string) => !process.env.PATH.split(':').some((folder) => existsSync(join(folder, tool)));

export function copyOf(name: string, text: string) {
  const path = join(tempDir(), name);
  writeFileSync(path, text);
  return path;
}

export const isolated = (env = {}) => ({ PATH: process.env.PATH, HOME: tempDir(), ...env });

/** Gives what a tool that must succeed printed. */
export function run(tool: string, args: string[], env = {}) {
  const { status, stdout, stderr, error } = spawnSync(tool, args, { encoding: 'utf8', env: isolated(env) });
  if (status !== 0) throw new Error(`${tool} failed: ${error ?? stdout + stderr}`);
  return stdout + stderr;
}
