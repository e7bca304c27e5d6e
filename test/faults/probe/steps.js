// Names the steps of a process's work as it passes them: database writes, file writes, calls and proving.
import filesAtOnce from 'node:fs';
import files from 'node:fs/promises';
import { ClientRequest, ServerResponse } from 'node:http';
import { syncBuiltinESMExports } from 'node:module';

function wrap(owner, name, wrapper) {
  const original = owner[name];
  owner[name] = function (...parts) {
    return wrapper.call(this, original.bind(this), ...parts);
  };
}

export async function watchDatabases(pass) {
  const { VersionedDatabase } = await import('../../../dist/src/database/database.js');
  wrap(VersionedDatabase.prototype, 'commit', (commit, change, ...rest) => {
    const caller = /at (?:new )?([\w.]+) \(\S*\/dist\//.exec(new Error().stack)?.[1];
    const watched = () => {
      pass(`${caller}: in its transaction`);
      const result = change();
      pass(`${caller}: committing`);
      return result;
    };
    const result = commit(watched, ...rest);
    pass(`${caller}: committed`);
    return result;
  });
}

/** Only the membership prover picks points from a list, and it does so all through its work. */
export async function watchProving(pass) {
  const { group } = await import('../../../dist/src/crypto/backend.js');
  wrap(group, 'pick', (pick, ...parts) => (pass('proving'), pick(...parts)));
}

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

export async function watchSteps(pass) {
  watchFiles(pass);
  watchCalls(pass);
  await watchDatabases(pass);
}
