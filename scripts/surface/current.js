// Everything that users may rely on, as the code has it today.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { nodeMethods } from '../../dist/src/api/node-methods.js';
import { walletMethods } from '../../dist/src/api/wallet-methods.js';
import { poolMethods } from '../../dist/src/mining/pool/lookup.js';
import { routes } from '../../dist/src/node/rest/routes.js';
import { root } from '../npm.js';
import { commandSurface, variableSurface } from './commands.js';
import { conversationSurface } from './conversations.js';
import { commandFile, jsonSurface } from './json-output.js';
import { librarySurface } from './library.js';
import { openProgram } from './program.js';
import { methodSurface, restSurface } from './schemas.js';
import { serverSurface } from './servers.js';

const LIBRARY = 'src/index.ts';

/** The lines of each file of test/surface/, by its name. */
export async function currentSurface(manifest) {
  const ids = Object.keys(manifest.commands);
  const program = openProgram([LIBRARY, ...ids.map(commandFile)]);
  return {
    library: librarySurface(program, LIBRARY),
    commands: commandSurface(manifest),
    'json-output': jsonSurface(program, ids),
    variables: variableSurface(readFileSync(join(root, 'docs/commands.md'), 'utf8')),
    'node-rpc': methodSurface(nodeMethods),
    'wallet-rpc': methodSurface(walletMethods),
    'pool-rpc': methodSurface(poolMethods),
    rest: restSurface(routes),
    ...(await serverSurface()),
    ...(await conversationSurface()),
  };
}
