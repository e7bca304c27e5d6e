// Setup's side of the exchange folder.
import { existsSync, realpathSync } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { basename, dirname, join, sep } from 'node:path';
import type { Network } from '../../../protocol/network.js';
import { fileError } from '../../../support/files.js';
import { NO_TOPIC } from '../exchange/header.js';
import { labelInName } from '../exchange/names.js';
import { readStart } from '../exchange/plain-file.js';
import { folderWarnings, type MessageFile, readFolder } from '../exchange/read-folder.js';
import { KINDS } from './bodies.js';

const MAX_SETUP_MESSAGES = 1024;
const MAX_SETUP_FOLDER_BYTES = 16 * 2 ** 20;
/** No first message is longer. */
const HELLO_BYTES = 1024;

/** Members may be users of one machine, so its mode is left to the umask. False if it was there. */
export async function makeFolder(directory: string): Promise<boolean> {
  if (existsSync(directory)) return false;
  await mkdir(directory, { recursive: true }).catch((error: unknown) => {
    throw fileError('create the exchange folder', directory, error);
  });
  return true;
}

/** With the first messages of other networks, whose writers have most likely forgotten a flag. */
export async function readSetupFolder(
  directory: string,
  network: Network,
): Promise<{ files: MessageFile[]; warnings: string[] }> {
  const { files, skipped, ...rest } = await readFolder(directory, {
    network,
    isWanted: ({ topic }) => topic === NO_TOPIC,
    most: { messages: MAX_SETUP_MESSAGES, bytes: MAX_SETUP_FOLDER_BYTES },
  });
  const unread = skipped.filter(({ name, problem }) => {
    const kind = problem === 'other-network' ? labelInName(name)?.kind : undefined;
    const start =
      kind === KINDS.hello || kind === KINDS.stop ? readStart(join(directory, name), HELLO_BYTES) : undefined;
    if (!start || 'problem' in start || start.size > HELLO_BYTES) return true;
    files.push({ name, bytes: start.bytes });
    return false;
  });
  return { files, warnings: folderWarnings({ skipped: unread, ...rest }) };
}

const realPathOf = (path: string): string =>
  existsSync(path) || dirname(path) === path ? realpathSync(path) : join(realPathOf(dirname(path)), basename(path));

export const isInFolder = (path: string, directory: string): boolean =>
  realPathOf(path).startsWith(join(realPathOf(directory), sep));
