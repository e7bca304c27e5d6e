import { spawnSync } from 'node:child_process';

/** In CI a missing tool fails the tests that need it. */
export const lacks = (tool: string) =>
  !process.env.CI && (process.platform !== 'linux' || spawnSync(tool, ['--version']).status !== 0);
