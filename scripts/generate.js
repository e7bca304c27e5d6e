// Writes the files that are made from the code, and committed. With --check, only compares.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { format, resolveConfig } from 'prettier';
import { nodeMethods } from '../dist/src/api/node-methods.js';
import { walletMethods } from '../dist/src/api/wallet-methods.js';
import { methodTable } from './api-reference.js';
import { manifestText } from './manifest.js';
import { root } from './npm.js';

const read = (name) => (existsSync(join(root, name)) ? readFileSync(join(root, name), 'utf8') : '');

/** The page with its generated part replaced. */
async function pageWith(name, part) {
  const filepath = join(root, name);
  const text = read(name).replace(/(<!-- generated -->)[^]*(<!-- end -->)/, (_, a, b) => `${a}\n\n${part}\n\n${b}`);
  return format(text, { ...(await resolveConfig(filepath)), filepath });
}

const files = {
  'oclif.manifest.json': await manifestText(),
  'docs/api.md': await pageWith('docs/api.md', methodTable(nodeMethods)),
  'docs/wallet-rpc.md': await pageWith('docs/wallet-rpc.md', methodTable(walletMethods)),
};
for (const [name, fresh] of Object.entries(files)) {
  if (read(name) === fresh) continue;
  if (process.argv.includes('--check')) {
    console.error(`${name} is stale. Run "npm run generate" and commit the result.`);
    process.exitCode = 1;
  } else {
    writeFileSync(join(root, name), fresh);
  }
}
