// Names the steps of a process's work as it passes them: database writes, file writes, calls and proving.
// The product runs from its bundles, so it is watched where it calls Node, LMDB and the addon.
import filesAtOnce from 'node:fs';
import files from 'node:fs/promises';
import { ClientRequest, ServerResponse } from 'node:http';
import { Module, syncBuiltinESMExports } from 'node:module';

function wrap(owner, name, wrapper) {
  const original = owner[name];
  owner[name] = function (...parts) {
    return wrapper.call(this, original.bind(this), ...parts);
  };
}

/** Who called the `commit` that this transaction is for. Undefined for any other transaction. */
function callerOfCommit() {
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 30;
  const { stack } = new Error();
  Error.stackTraceLimit = stackTraceLimit;
  const [, method, callers] = /Database\.transact .*\n.*Database\.(\w+) ([^]*)/.exec(stack) ?? [];
  if (method !== 'commit') return undefined;
  // The bundler puts "_" before the name of a class that refers to itself.
  return /at (?:new )?_?([\w.]+) \(\S*\/dist\//.exec(callers)?.[1] ?? 'unnamed';
}

const databaseWatchers = [];

/** A commit is a transaction of the database, inside one of its gate. */
function watchTransactions(root, isGate) {
  wrap(root, 'transactionSync', (transact, change, ...rest) => {
    const caller = databaseWatchers.length > 0 && callerOfCommit();
    if (!caller) return transact(change, ...rest);
    const passing = (step, result) => (databaseWatchers.forEach((pass) => pass(`${caller}: ${step}`)), result);
    if (isGate) return passing('committed', transact(change, ...rest));
    return transact(() => (passing('in its transaction'), passing('committing', change())), ...rest);
  });
  return root;
}

// From the start, since a database may be open long before it is to be watched.
let isLmdbWrapped = false;
wrap(Module.prototype, 'require', (require, name) => {
  const exported = require(name);
  if (name !== 'lmdb' || isLmdbWrapped) return exported;
  isLmdbWrapped = true;
  wrap(exported, 'open', (open, options) => watchTransactions(open(options), options.path.endsWith('-gate')));
  return exported;
});

export const watchDatabases = (pass) => void databaseWatchers.push(pass);

/** Gives `pass` the name of each function that is called. The addon must not be loaded yet. */
export function watchAddon(pass) {
  const watched = (value, name) => {
    if (typeof value === 'function') return (...parts) => (pass(name), value(...parts));
    if (value?.constructor !== Object) return value;
    return Object.fromEntries(Object.getOwnPropertyNames(value).map((key) => [key, watched(value[key], key)]));
  };
  wrap(process, 'dlopen', (dlopen, module, path, ...rest) => {
    dlopen(module, path, ...rest);
    if (path.endsWith('coincync.node')) module.exports = watched(module.exports);
  });
}

/** For a wallet's threads. The membership prover sums products all through its work. */
export const watchProving = (pass) => watchAddon((name) => name === 'sumProducts' && pass('proving'));

function watchFiles(pass) {
  wrap(files, 'open', async (open, path, ...rest) => {
    const file = await open(path, ...rest);
    if (String(path).endsWith('.wallet')) {
      wrap(file, 'truncate', (truncate, size) => truncate(size).then(() => pass('file: lengthened')));
      wrap(file, 'datasync', (sync) => (pass('file: added to'), sync()));
    }
    if (!String(path).endsWith('.tmp')) return file;
    pass('file: draft opened');
    wrap(file, 'sync', (sync) => (pass('file: draft written'), sync()));
    return file;
  });
  wrap(files, 'rename', (rename, ...paths) => rename(...paths).then(() => pass('file: replaced')));
  wrap(filesAtOnce, 'renameSync', (rename, from, to) => {
    if (!String(from).endsWith('-compacting')) return rename(from, to);
    pass('compaction: copied');
    rename(from, to);
    pass('compaction: renamed');
  });
  syncBuiltinESMExports();
}

/** Before and after each call that changes a signer's nonces, or makes a change durable. */
function watchNonces(pass) {
  const kindOf = (path) => /\.nonces(?:$|[\\/].*\.(\w+)$)/.exec(String(path));
  const around =
    (what, path) =>
    async (work, ...parts) => {
      const match = kindOf(path ?? parts[0]);
      if (!match) return work(...parts);
      pass(`nonces: before ${what} of ${match[1] ?? 'directory'}`);
      const result = await work(...parts);
      pass(`nonces: after ${what} of ${match[1] ?? 'directory'}`);
      return result;
    };
  for (const name of ['rename', 'unlink']) wrap(files, name, around(name));
  wrap(files, 'open', async (open, path, ...rest) => {
    const file = await open(path, ...rest);
    if (kindOf(path)) for (const name of ['writeFile', 'sync']) wrap(file, name, around(name, path));
    return file;
  });
  syncBuiltinESMExports();
}

function watchCalls(pass) {
  wrap(ClientRequest.prototype, 'end', function (end, body, ...rest) {
    const method = /"method":"(\w+)"/.exec(body)?.[1];
    pass(`${method}: about to call`);
    this.once('finish', () => pass(`${method}: called`));
    this.prependOnceListener('response', () => pass(`${method}: answered`));
    return end(body, ...rest);
  });
  wrap(ServerResponse.prototype, 'end', function (end, ...parts) {
    pass('server: about to reply');
    this.once('finish', () => pass('server: replied'));
    return end(...parts);
  });
}

export function watchSteps(pass) {
  watchFiles(pass);
  watchNonces(pass);
  watchCalls(pass);
  watchDatabases(pass);
}
