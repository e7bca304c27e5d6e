// What a running `wallet serve` leaves beside its wallet, for commands to find it by. It proves nothing on its own.
import { realpath, rm, stat } from 'node:fs/promises';
import { basename, dirname } from 'node:path';
import { z } from 'zod';
import { CoinCyncError } from '../../../src/support/errors.js';
import { readTextFile, writeFileAtomically } from '../../../src/support/files.js';
import { parseJsonFile } from '../../../src/support/json.js';
import { saltOfWallet, type WalletLocation } from '../../../src/wallet/file/wallet-file.js';

const NOTE_VERSION = 1;
const MAX_NOTE_BYTES = 1024;

const noteSchema = z.object({
  port: z.int().min(1).max(65_535),
  pid: z.int().min(0),
  /** Made anew by each run of the server. */
  secret: z.string().regex(/^[0-9a-f]{64}$/),
});

export type ServerNote = z.infer<typeof noteSchema>;

export const notePathOf = async (wallet: string): Promise<string> =>
  `${await realpath(wallet).catch(() => wallet)}.server`;

/** Undefined for a text that is no note. */
export function parseNote(text: string): ServerNote | 'newer' | undefined {
  try {
    const value = parseJsonFile(text, (cause) => {
      throw new CoinCyncError(cause);
    });
    const version = z.object({ version: z.int() }).safeParse(value).data?.version ?? 0;
    if (version > NOTE_VERSION) return 'newer';
    return version === NOTE_VERSION ? noteSchema.safeParse(value).data : undefined;
  } catch (error) {
    if (error instanceof CoinCyncError) return undefined;
    throw error;
  }
}

export async function readNote(wallet: string): Promise<ServerNote | 'newer' | undefined> {
  const path = await notePathOf(wallet);
  // Reading a pipe would wait for ever.
  if (!(await stat(path).catch(() => undefined))?.isFile()) return undefined;
  return parseNote(await readTextFile(path, MAX_NOTE_BYTES).catch(() => ''));
}

/** For the holder of the wallet's lock alone, as is `removeNote`. */
export async function writeNote(wallet: string, note: ServerNote): Promise<void> {
  await removeNote(wallet);
  const text = `${JSON.stringify({ version: NOTE_VERSION, ...note })}\n`;
  await writeFileAtomically(await notePathOf(wallet), text, { overwrite: false, isUserData: true });
}

export async function removeNote(wallet: string): Promise<void> {
  await rm(await notePathOf(wallet), { force: true }).catch(() => undefined);
}

/** Differs for a copy of the wallet's folder, whose note names the original's server, and for a file put in its place. */
export async function identityOf(location: WalletLocation): Promise<string> {
  // First, since a note may outlive its wallet, and this says so in plain words.
  const salt = await saltOfWallet(location);
  const path = await realpath(location.path);
  const { dev, ino } = await stat(dirname(path), { bigint: true });
  return JSON.stringify([String(dev), String(ino), basename(path), salt]);
}
