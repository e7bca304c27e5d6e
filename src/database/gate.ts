// Keeps a reader from opening a database while another process commits to it.
//
// Whoever opens a file, even to read, makes lmdb-js read the number of the last commit and then store it in the shared
// lock file, under no lock. A commit between the two steps is forgotten: the writer builds its next one on the state
// before, which loses records or breaks the file. The gate is a second database that never changes, and is used for its
// write lock alone. The system frees that lock if its holder dies.
import { ABORT } from 'lmdb';
import { createDatabase, isWriteRefused, openRoot, type Root } from './environment.js';
import { commitMark } from './format.js';

export class Gate {
  private readonly root: Root | undefined;

  /** A reader goes without if there is no gate, since every writer makes one, or if it may not write there. */
  constructor(databasePath: string, isReadOnly: boolean) {
    const path = `${databasePath}-gate`;
    if (commitMark(path) === undefined) {
      if (isReadOnly) return;
      // One commit gives it two meta pages that can be checked.
      createDatabase(path, (root) => root.putSync(Uint8Array.of(0), Uint8Array.of(0)));
    }
    try {
      this.root = openRoot(path, false);
    } catch (error) {
      if (!isReadOnly || !isWriteRefused(error)) throw error;
    }
  }

  hold<T>(action: () => T): T {
    if (!this.root) return action();
    let result!: T;
    this.root.transactionSync(() => {
      result = action();
      return ABORT;
    });
    return result;
  }

  async close(): Promise<void> {
    await this.root?.close();
  }
}
