// Keeps a user's files that user's, also when root runs a command on them. An owner is changed only through the
// descriptor of something just made, never through a name, which the user could point at a file of root's.
import { closeSync, constants, fchmodSync, fchownSync, openSync, type Stats, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';

export type Owner = Pick<Stats, 'uid' | 'gid'>;

const STICKY = 0o1000;
const PERMISSIONS = 0o777;
const OF_GROUP = 0o070;
const OF_OTHERS = 0o007;
const UNCHANGED = -1;

/** FAT has no owners, a network disk may not trust root, and other users may give nothing away. */
function succeeds(change: () => void): boolean {
  try {
    change();
    return true;
  } catch {
    return false;
  }
}

/** For root: whom the file at `path` belongs to or, if there is none, its directory. Undefined for other users. */
export function ownerAt(path: string): Owner | undefined {
  if (process.geteuid?.() !== 0) return undefined;
  const found = statSync(path, { throwIfNoEntry: false }) ?? statSync(dirname(path), { throwIfNoEntry: false });
  // What lies in a directory such as /tmp is its maker's.
  return found && found.uid !== 0 && !(found.mode & STICKY) ? found : undefined;
}

export function giveTo(owner: Owner | undefined, descriptor: number): void {
  if (owner) succeeds(() => fchownSync(descriptor, owner.uid, owner.gid));
}

export function giveDirectoryTo(owner: Owner | undefined, path: string): void {
  if (!owner) return;
  const descriptor = openSync(path, constants.O_RDONLY | constants.O_DIRECTORY | constants.O_NOFOLLOW);
  giveTo(owner, descriptor);
  closeSync(descriptor);
}

/**
 * Gives a draft the owner, group and mode of the file that it will replace, as far as this user may. A private file of
 * this user's that is open to everybody, as a careless copy leaves it, goes back to `usualMode`.
 */
export function copyAccess({ uid, gid, mode: found }: Stats, descriptor: number, usualMode: number): void {
  if (process.platform === 'win32') return;
  const isExposed = uid === process.geteuid?.() && (found & OF_OTHERS) !== 0 && (usualMode & OF_OTHERS) === 0;
  const mode = isExposed ? usualMode : found;
  const hasGroup = [uid, UNCHANGED].some((user) => succeeds(() => fchownSync(descriptor, user, gid)));
  // One group's rights do not pass to another.
  succeeds(() => fchmodSync(descriptor, mode & (hasGroup ? PERMISSIONS : PERMISSIONS & ~OF_GROUP)));
}

/** A new file of mode 0600. Throws the system's error, also if the name is taken. */
export function createFileFor(owner: Owner | undefined, path: string, content: string | Uint8Array = ''): void {
  const descriptor = openSync(path, 'wx', 0o600);
  try {
    giveTo(owner, descriptor);
    writeFileSync(descriptor, content);
  } finally {
    closeSync(descriptor);
  }
}
