import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { tempDir } from '../support/temp.js';

test('the watchdog names a case that never yields, and ends its process', () => {
  const program = join(tempDir(), 'spin.mjs');
  writeFileSync(
    program,
    `import { startWatchdog } from '${new URL('watchdog.js', import.meta.url)}';
    startWatchdog(20).watch('case 7');
    for (;;);`,
  );
  expect(spawnSync(process.execPath, [program], { encoding: 'utf8', timeout: 60_000 })).toMatchObject({
    signal: 'SIGKILL',
    stderr: '\ncase 7: it hangs, and never yields\n',
  });
});
