import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';

let root: string | undefined;

afterAll(() => {
  if (root) rmSync(root, { recursive: true, force: true });
});

/** A new empty directory, removed when the test file ends. */
export function tempDir() {
  root ??= mkdtempSync(join(tmpdir(), 'coincync-test-'));
  return mkdtempSync(join(root, 'd-'));
}
