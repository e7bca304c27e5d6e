// Reads a folder that anybody may have written to. Only what a member has signed counts against the limits on messages.
import { opendir } from 'node:fs/promises';
import { join } from 'node:path';
import { toHex } from '../../../support/bytes.js';
import { codeOf, CoinCyncError } from '../../../support/errors.js';
import { fileError } from '../../../support/files.js';
import { formatCount, plural, printable } from '../../../support/text.js';
import {
  checkHeader,
  checkPayload,
  type Circle,
  type Header,
  HEADER_BYTES,
  type Label,
  parseHeader,
} from './header.js';
import { isMessageName, labelInName, nameOf } from './names.js';
import { readStart } from './plain-file.js';
import { describeProblem, type Problem } from './problems.js';

export const MAX_FOLDER_ENTRIES = 1_000_000;
export const MAX_FOLDER_MESSAGES = 4096;
export const MAX_FOLDER_BYTES: number = 128 * 2 ** 20;
export const MAX_NAMED_SKIPS = 50;

export interface FolderQuery extends Circle {
  /** What it refuses is passed over in silence, by name and unopened: finished proposals, or the other stage's kinds. */
  isWanted?: (label: Label) => boolean;
  /** Lower limits, for a caller that must pass the messages on. */
  most?: { messages?: number; bytes?: number };
}

export interface MessageFile {
  name: string;
  bytes: Uint8Array;
}

export type SkippedFile = Problem & { name: string };

export interface FolderContent {
  /** Whole and signed, each message once, in the order of their names. */
  files: MessageFile[];
  skipped: SkippedFile[];
  /** How many more were skipped than are named. */
  unnamedSkips: number;
  /** How many messages the limits left no room for: the oldest of those who wrote most. */
  unread: number;
}

/** The files that start with one signed header. */
interface Copies {
  header: Header;
  names: string[];
  modifiedMs: number;
}

type Skip = (name: string, problem: Problem) => void;

async function* namesIn(directory: string): AsyncGenerator<string> {
  try {
    let count = 0;
    for await (const { name } of await opendir(directory, { bufferSize: 256 })) {
      if (++count > MAX_FOLDER_ENTRIES) {
        throw new CoinCyncError(
          `${printable(directory)} is over the limit of ${formatCount(MAX_FOLDER_ENTRIES)} files. Use a new, empty folder.`,
        );
      }
      if (isMessageName(name)) yield name;
    }
  } catch (error) {
    if (codeOf(error) !== 'ENOENT') throw fileError('read the exchange folder', printable(directory), error);
    throw new CoinCyncError(
      `There is no folder ${printable(directory)}. Check the path, and that its drive is plugged in, or create it.`,
    );
  }
}

async function findSigned(directory: string, query: FolderQuery, skip: Skip): Promise<Copies[]> {
  const { isWanted = () => true } = query;
  const found = new Map<string, Copies>();
  const examine = (name: string): Problem | undefined => {
    const label = labelInName(name);
    if (label && !isWanted(label)) return undefined;
    const start = readStart(join(directory, name), HEADER_BYTES);
    if (!start || 'problem' in start) return start;
    const header = parseHeader(start.bytes);
    if ('problem' in header) return header;
    if (!isWanted(header)) return undefined;
    const problem = checkHeader(header, start.bytes, start.size, query);
    if (problem) return problem;
    const copies = found.get(header.id) ?? { header, names: [], modifiedMs: Infinity };
    found.set(header.id, copies);
    // The writer mends the file of the proper name, and a fresh copy does not make a message new.
    copies.names[name.toLowerCase() === nameOf(header) ? 'unshift' : 'push'](name);
    copies.modifiedMs = Math.min(copies.modifiedMs, start.modifiedMs);
    return undefined;
  };
  for await (const name of namesIn(directory)) {
    const problem = examine(name);
    if (problem) skip(name, problem);
  }
  return [...found.values()];
}

/** Each writer's newest first, and the writers take turns by what they have used, so none crowds out another. */
function inFairOrder(messages: Copies[], costOf: (header: Header) => number): Copies[] {
  const used = new Map<string, number>();
  return messages
    .sort((one, other) => other.modifiedMs - one.modifiedMs)
    .map((copies) => {
      const writer = toHex(copies.header.writer);
      const turn = (used.get(writer) ?? 0) + costOf(copies.header);
      used.set(writer, turn);
      return { copies, turn };
    })
    .sort((one, other) => one.turn - other.turn)
    .map(({ copies }) => copies);
}

const byName = (one: { name: string }, other: { name: string }): number => (one.name < other.name ? -1 : 1);

/** Needs no secret, and changes nothing. Throws only if the folder itself cannot be listed. */
export async function readFolder(directory: string, query: FolderQuery): Promise<FolderContent> {
  const { messages: mostMessages = MAX_FOLDER_MESSAGES, bytes: mostBytes = MAX_FOLDER_BYTES } = query.most ?? {};
  const content: FolderContent = { files: [], skipped: [], unnamedSkips: 0, unread: 0 };
  const skip: Skip = (name, problem) => {
    if (content.skipped.length < MAX_NAMED_SKIPS) content.skipped.push({ name, ...problem });
    else content.unnamedSkips++;
  };
  const signed = await findSigned(directory, query, skip);
  const left = { bytes: mostBytes, bytesOfSpareCopies: MAX_FOLDER_BYTES };
  const costOf = ({ fileBytes }: Header): number => Math.max(fileBytes, mostBytes / mostMessages);
  for (const { header, names } of inFairOrder(signed, costOf)) {
    if (content.files.length === mostMessages || header.fileBytes > left.bytes) {
      content.unread++;
      continue;
    }
    left.bytes -= header.fileBytes;
    for (const name of names) {
      if (name !== names[0] && (left.bytesOfSpareCopies -= header.fileBytes) < 0) break;
      const file = readStart(join(directory, name), header.fileBytes);
      if (!file) continue;
      const problem = 'problem' in file ? file : checkPayload(header, file.bytes);
      if (problem) skip(name, problem);
      else if ('bytes' in file) {
        content.files.push({ name, bytes: file.bytes });
        break;
      }
    }
  }
  content.files.sort(byName);
  content.skipped.sort(byName);
  return content;
}

/** Sentences for the user about all that was not read. */
export function folderWarnings({ skipped, unnamedSkips, unread }: Omit<FolderContent, 'files'>): string[] {
  const warnings = skipped.map(({ name, problem }) => describeProblem(name, problem));
  if (unnamedSkips > 0) warnings.push(`Skipped ${plural(unnamedSkips, 'more file')}.`);
  if (unread > 0) {
    warnings.push(
      `The folder holds more than is read at once, which left out ${plural(unread, 'older message')}. ` +
        'Remove the files of finished proposals.',
    );
  }
  return warnings;
}
