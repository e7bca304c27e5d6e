// Writes the files that are made from the code, and committed. With --check, only compares, and leaves the
// records of test/surface/ to the test there.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { format, resolveConfig } from 'prettier';
import { nodeMethods } from '../dist/src/api/node-methods.js';
import { walletMethods } from '../dist/src/api/wallet-methods.js';
import { methodTable } from './api-reference.js';
import { commandReference } from './command-reference.js';
import { manifestText } from './manifest.js';
import { root } from './npm.js';
import { compareSurface } from './surface/record.js';

const read = (name) => (existsSync(join(root, name)) ? readFileSync(join(root, name), 'utf8') : '');

/** The page with its generated part replaced. */
async function pageWith(name, part) {
  const filepath = join(root, name);
  const text = read(name).replace(/(<!-- generated -->)[^]*(<!-- end -->)/, (_, a, b) => `${a}\n\n${part}\n\n${b}`);
  return format(text, { ...(await resolveConfig(filepath)), filepath });
}

const isCheck = process.argv.includes('--check');
const manifest = await manifestText();
const files = {
  'oclif.manifest.json': manifest,
  'docs/commands.md': await pageWith('docs/commands.md', commandReference(JSON.parse(manifest))),
  'docs/api.md': await pageWith('docs/api.md', methodTable(nodeMethods)),
  'docs/wallet-rpc.md': await pageWith('docs/wallet-rpc.md', methodTable(walletMethods)),
};
const surface = isCheck ? {} : await (await import('./surface/current.js')).currentSurface(JSON.parse(manifest));
for (const [part, lines] of Object.entries(surface)) {
  const name = `test/surface/${part}.txt`;
  // A missing record is an error, since a fresh one would forget every promise.
  const { breaks, text } = compareSurface(readFileSync(join(root, name), 'utf8'), lines);
  files[name] = text;
  if (breaks.length === 0) continue;
  console.error(`This breaks what ${name} promises to users. Keep the old form working:\n  ${breaks.join('\n  ')}`);
}
for (const [name, fresh] of Object.entries(files)) {
  if (read(name) === fresh) continue;
  if (isCheck) {
    console.error(`${name} is stale. Run "npm run generate" and commit the result.`);
    process.exitCode = 1;
  } else {
    writeFileSync(join(root, name), fresh);
  }
}
