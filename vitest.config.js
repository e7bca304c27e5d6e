import { availableParallelism, constants, getPriority, setPriority } from 'node:os';
import { join } from 'node:path';
import { configDefaults, defineConfig } from 'vitest/config';
import { STARTUP_BUNDLES } from './scripts/bundle-startup.js';
import { root } from './scripts/npm.js';
import { SlowestFirst } from './scripts/test-order.js';
import { fromDist, ISOLATED, MOCKING } from './scripts/test-sharing.js';

const SOAKS = 'test/**/*soak.test.ts';

// Tests reach only loopback, and with this set every process spends 50 ms on reading certificates.
delete process.env.NODE_EXTRA_CA_CERTS;

// RandomX threads lower their own priority, and would starve beside other test files. So all run one step above them.
if (process.platform === 'linux') setPriority(Math.max(getPriority(), constants.priority.PRIORITY_BELOW_NORMAL - 1));

export default defineConfig(({ mode }) => {
  if (mode === 'long') process.env.COINCYNC_TEST_SCALE = 'long';
  const isLong = process.env.COINCYNC_TEST_SCALE === 'long';
  const timeout = isLong ? 3_600_000 : 180_000;
  return {
    resolve: {
      // The bundles are what users run, and they spare each test file the loading of many hundreds of modules.
      alias: [
        ...Object.entries(STARTUP_BUNDLES).map(([name, file]) => ({
          find: new RegExp(`^${name}$`),
          replacement: file,
        })),
        { find: /^\.[./\w]*\/libp2p\.js$/, replacement: join(root, 'dist', 'src', 'p2p', 'link', 'libp2p.js') },
      ],
    },
    test: {
      exclude: [...configDefaults.exclude, ...(isLong ? [] : [SOAKS])],
      projects: [
        { extends: true, test: { name: 'mocking', include: MOCKING } },
        { extends: true, plugins: [fromDist], test: { name: 'isolated', include: ISOLATED } },
        {
          extends: true,
          plugins: [fromDist],
          test: {
            name: 'shared',
            include: ['test/**/*.test.{ts,tsx}'],
            exclude: [...MOCKING, ...ISOLATED],
            isolate: false,
            setupFiles: ['test/support/fresh-file.ts'],
          },
        },
      ],
      setupFiles: ['test/support/reuse.ts'],
      globalSetup: ['test/support/run-directory.ts'],
      server: { deps: { external: [/\/dist\//] } },
      testTimeout: timeout,
      hookTimeout: timeout,
      // A test waits for disks and timers about a third of its time. The cap is for memory: a dataset takes 2 GB.
      maxWorkers: Math.min(availableParallelism() + 2, 6),
      sequence: { sequencer: SlowestFirst },
    },
  };
});
