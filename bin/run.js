#!/usr/bin/env node
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';

const { Bundles, usesBundles } = createRequire(import.meta.url)('../dist/bundled/loader/bundles.cjs');
const { main } = usesBundles()
  ? new Bundles(fileURLToPath(new URL('../dist/bundled', import.meta.url))).load('program').exports
  : await import('../dist/cli/main.js');

await main(process.argv.slice(2));
