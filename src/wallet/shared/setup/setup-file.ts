// An unfinished setup is a sealed file beside where the wallet will be, so no other command can take it for a wallet.
import { existsSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import { utf8 } from '../../../support/bytes.js';
import { DamagedFileError } from '../../../support/errors.js';
import {
  fileError,
  readLimitedFile,
  removeDrafts,
  syncDirectory,
  writeFileAtomically,
} from '../../../support/files.js';
import type { Random } from '../../../support/random.js';
import {
  checkDocument,
  checkSealedDocument,
  type DocumentKind,
  sealDocument,
  unsealDocument,
} from '../../file/sealed-document.js';
import { deriveKey, newSealingKey, type SealingKey, WrongPasswordError } from '../../file/sealing.js';
import { setupPathOf, type WalletAccess, type WalletLocation } from '../../file/wallet-file.js';
import { setupState, type SetupState } from './state.js';

const MAX_SETUP_FILE_BYTES = 4 * 2 ** 20;

const SETUP: DocumentKind = {
  magic: 'CYNCSHSU',
  version: 1,
  noun: "shared wallet's unfinished setup",
  maxBytes: MAX_SETUP_FILE_BYTES,
  remedy: 'Move it away and begin again. The other members then start again with --restart, in a new, empty folder.',
};

/** Refuses what no password could open. */
export const checkSetupFile = ({ path, network }: WalletLocation): Promise<void> =>
  checkSealedDocument(SETUP, { path: setupPathOf(path), network });

/** The caller owes a lock on `path`. */
export class SetupFile {
  readonly path: string;
  private key: SealingKey | undefined;

  constructor(
    private readonly access: WalletAccess,
    private readonly random: Random,
  ) {
    this.path = setupPathOf(access.path);
  }

  async read(): Promise<SetupState | undefined> {
    const { path, access } = this;
    if (!existsSync(path)) return undefined;
    const file = await readLimitedFile(path, SETUP.maxBytes);
    const key = await deriveKey(access.password, checkDocument(SETUP, { ...access, path }, file));
    let content: Uint8Array;
    try {
      content = unsealDocument(file, key, path);
    } catch {
      const message = `Wrong password for ${path}. If it is lost: ${SETUP.remedy}`;
      throw Object.assign(new WrongPasswordError(path), { message });
    }
    this.key = key;
    await removeDrafts(path);
    try {
      return setupState.parse(JSON.parse(new TextDecoder().decode(content)));
    } catch {
      throw new DamagedFileError(path, 'its content is malformed', SETUP.remedy);
    }
  }

  async write(state: SetupState, path = this.path): Promise<void> {
    const { network, password } = this.access;
    this.key ??= await newSealingKey(password, this.random);
    const content = utf8(JSON.stringify(setupState.encode(state)));
    const file = sealDocument(SETUP, network, this.key, content, this.random);
    await writeFileAtomically(path, file, { overwrite: true, isUserData: true });
  }

  async remove(): Promise<void> {
    try {
      await rm(this.path);
      await syncDirectory(dirname(this.path));
    } catch (error) {
      throw fileError('remove', this.path, error);
    }
  }
}
