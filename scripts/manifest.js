// Writes oclif.manifest.json, which lets the binary start without loading every command. With --check, only compares.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Plugin, settings } from '@oclif/core';
import { root } from './npm.js';

settings.enableAutoTranspile = false;
const plugin = new Plugin({
  root,
  type: 'core',
  ignoreManifest: true,
  errorOnManifestCreate: true,
  respectNoCacheDefault: true,
});
await plugin.load();
const commands = Object.fromEntries(Object.entries(plugin.manifest.commands).sort(([a], [b]) => (a < b ? -1 : 1)));
const fresh = `${JSON.stringify({ ...plugin.manifest, commands }, undefined, 2)}\n`;

const path = join(root, 'oclif.manifest.json');
if (!process.argv.includes('--check')) {
  writeFileSync(path, fresh);
} else if (!existsSync(path) || readFileSync(path, 'utf8') !== fresh) {
  console.error('oclif.manifest.json is stale. Run "npm run manifest" and commit the result.');
  process.exitCode = 1;
}
