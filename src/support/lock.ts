import { randomBytes, randomInt } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { readdir, realpath, rm, rmdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, CoinCyncError } from './errors.js';
import { fileError, makeDirectories } from './files.js';

const ATTEMPTS = 5;
const UNKNOWN_START = '0';

export interface Lock {
  release: () => Promise<void>;
}

/** Tells a process from a later one with the same id, where the system says when each began. */
function startTimeOf(pid: number): string {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
    const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    return fields[0] === 'Z' ? 'ended' : fields[19];
  } catch {
    return UNKNOWN_START;
  }
}

function isRunning(pid: number, startTime: string): boolean {
  try {
    process.kill(pid, 0);
  } catch (error) {
    if (codeOf(error) !== 'EPERM') return false;
  }
  return [startTime, UNKNOWN_START].includes(startTimeOf(pid));
}

/** The id of a running process with another ticket in the directory. Tickets of dead ones are removed. */
async function findRival(directory: string, ownTicket: string): Promise<number | undefined> {
  for (const ticket of await readdir(directory)) {
    const [, pid, startTime] = /^(\d+)-(\d+)-\w+$/.exec(ticket) ?? [];
    if (!pid || ticket === ownTicket) continue;
    if (isRunning(Number(pid), startTime)) return Number(pid);
    await rm(join(directory, ticket), { force: true });
  }
  return undefined;
}

/**
 * Locks `path` against other processes of this machine; a lock ends with its process, however that ends. Each
 * contender files a ticket in `<path>.lock/` and then looks for others, so two may both retry but never both win.
 */
export async function acquireLock(path: string, describeConflict: (pid: number) => string): Promise<Lock> {
  const directory = `${await realpath(path).catch(() => path)}.lock`;
  const ticket = `${process.pid}-${startTimeOf(process.pid)}-${randomBytes(4).toString('hex')}`;
  const release = async (): Promise<void> => {
    await rm(join(directory, ticket), { force: true });
    await rmdir(directory).catch(() => undefined);
  };
  for (let attempt = 1; ; attempt++) {
    try {
      await makeDirectories(directory);
      await writeFile(join(directory, ticket), '');
    } catch (error) {
      // A holder that is leaving may remove the directory between the two calls.
      if (codeOf(error) === 'ENOENT' && attempt < ATTEMPTS) continue;
      throw fileError('lock', path, error);
    }
    const rival = await findRival(directory, ticket);
    if (rival === undefined) return { release };
    await release();
    if (attempt >= ATTEMPTS) {
      // Without start times, a later process that has a crashed holder's id passes for it.
      const hint = startTimeOf(rival) === UNKNOWN_START ? ` If that process is not CoinCync, remove ${directory}.` : '';
      throw new CoinCyncError(describeConflict(rival) + hint);
    }
    await sleep(randomInt(10, 60));
  }
}
