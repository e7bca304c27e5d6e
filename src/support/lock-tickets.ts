// A ticket is a file in a lock's directory that says who holds the lock. For version 0.1.0, and where the kernel gives
// no locks, it is the lock itself: each contender files one and then looks for others, so two never both win.
import { randomBytes } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, readlinkSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf } from './errors.js';
import { createFileFor, type Owner } from './ownership.js';
import { runningCommand } from './running-command.js';

const UNKNOWN_START = '0';
const MAX_TICKET_BYTES = 256;
/** Version 0.1.0 reads the same names, and takes the `k` for a part of the random end. */
const NAME = /^(\d+)-(\d+)-(k?)\w+$/;
const CONTENT = /^namespace (\d*)\ncommand ([a-z][a-z\d -]*)?\n/;

export interface Ticket {
  path: string;
  pid: number;
  startTime: string;
  /** Its maker took the kernel's lock first, so it is void whenever that lock is free. */
  hasKernelLock: boolean;
}

export interface LockHolder {
  /** As the holder sees it. */
  pid: number;
  /** Such as `wallet serve`. Undefined for a program that uses the library, and for version 0.1.0. */
  command: string | undefined;
  /** In another PID namespace, as a container is. Here `pid` then means another process, or none. */
  isElsewhere: boolean;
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

function ownNamespace(): string {
  try {
    return readlinkSync('/proc/self/ns/pid').replace(/\D/g, '');
  } catch {
    return '';
  }
}

export function seemsRunning({ pid, startTime }: Ticket): boolean {
  try {
    process.kill(pid, 0);
  } catch (error) {
    if (codeOf(error) !== 'EPERM') return false;
  }
  return [startTime, UNKNOWN_START].includes(startTimeOf(pid));
}

/** Without start times, a later process that has a crashed holder's id passes for it. */
export const mayBeMistaken = (ticket: Ticket): boolean => startTimeOf(ticket.pid) === UNKNOWN_START;

/** Gives the ticket's path. */
export function fileTicket(directory: string, owner: Owner | undefined, hasKernelLock: boolean): string {
  const end = `${hasKernelLock ? 'k' : ''}${randomBytes(4).toString('hex')}`;
  const path = join(directory, `${process.pid}-${startTimeOf(process.pid)}-${end}`);
  try {
    createFileFor(owner, path, `namespace ${ownNamespace()}\ncommand ${runningCommand() ?? ''}\n`);
  } catch (error) {
    // On a full disk the name alone will do.
    if (!existsSync(path)) throw error;
  }
  return path;
}

export function ticketsIn(directory: string): Ticket[] {
  return readdirSync(directory).flatMap((name) => {
    const [, pid, startTime, mark] = NAME.exec(name) ?? [];
    return pid ? [{ path: join(directory, name), pid: Number(pid), startTime, hasKernelLock: mark === 'k' }] : [];
  });
}

function contentOf(path: string): string {
  try {
    const stats = statSync(path);
    return stats.isFile() && stats.size <= MAX_TICKET_BYTES ? readFileSync(path, 'utf8') : '';
  } catch {
    return '';
  }
}

export function holderOf(ticket: Ticket): LockHolder {
  const [, namespace, command] = CONTENT.exec(contentOf(ticket.path)) ?? [];
  const isElsewhere = namespace ? namespace !== ownNamespace() : !seemsRunning(ticket);
  return { pid: ticket.pid, command, isElsewhere };
}
