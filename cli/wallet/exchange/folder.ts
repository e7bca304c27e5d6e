// A command's side of the exchange folder. Operations get and give messages as bytes, so a server never opens it.
import { access, constants, opendir } from 'node:fs/promises';
import type { Network } from '../../../src/protocol/network.js';
import { codeOf, CoinCyncError } from '../../../src/support/errors.js';
import { fileError } from '../../../src/support/files.js';
import { printable } from '../../../src/support/text.js';
import { NO_TOPIC } from '../../../src/wallet/shared/exchange/header.js';
import { folderWarnings, type MessageFile, readFolder } from '../../../src/wallet/shared/exchange/read-folder.js';
import { writeMessage } from '../../../src/wallet/shared/exchange/write-folder.js';
import { warn } from '../../terminal/output.js';

/** Whose messages a wallet reads. It holds no secret. */
export interface Readership {
  walletId: Uint8Array;
  writers: Uint8Array[];
  /** The ids of proposals that are over, whose files need not be opened. */
  finished: string[];
}

export interface Inbox {
  files: MessageFile[];
  /** About what was not read. They have been shown. */
  warnings: string[];
}

/** A mistyped path is never created: the others would not see what is written there. */
export async function checkFolder(directory: string, use: 'read' | 'write to'): Promise<void> {
  try {
    await (await opendir(directory)).close();
    if (use === 'write to') await access(directory, constants.W_OK | constants.X_OK);
  } catch (error) {
    if (codeOf(error) !== 'ENOENT') throw fileError(`${use} the exchange folder`, printable(directory), error);
    throw new CoinCyncError(
      `There is no folder ${printable(directory)}. Check the path, and that its drive is plugged in, or create it.`,
    );
  }
}

export async function readInbox(directory: string, network: Network, readership: Readership): Promise<Inbox> {
  const { finished, ...circle } = readership;
  const passedOver = new Set([NO_TOPIC, ...finished]);
  const content = await readFolder(directory, { network, ...circle, isWanted: ({ topic }) => !passedOver.has(topic) });
  const warnings = folderWarnings(content);
  warnings.forEach(warn);
  return { files: content.files, warnings };
}

/** The wallet has saved them already. `saved` is a sentence that says what stands if the folder fails. */
export async function deliver(directory: string, messages: readonly Uint8Array[], saved: string): Promise<void> {
  try {
    for (const message of messages) await writeMessage(directory, message);
  } catch (error) {
    if (!(error instanceof CoinCyncError)) throw error;
    throw new CoinCyncError(
      `${error.message}\n${saved} Once the folder can be written to, "coincync wallet shared sign" tells the others.`,
    );
  }
}
