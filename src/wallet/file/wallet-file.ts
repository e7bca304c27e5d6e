// A sealed state on disk, with one writer at a time.
import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Network } from '../../protocol/network.js';
import { CoinCyncError, messageOf } from '../../support/errors.js';
import { makePrivateDirectory, readLimitedFile, removeDrafts, writeFileAtomically } from '../../support/files.js';
import { acquireLock, type Lock } from '../../support/lock.js';
import type { Random } from '../../support/random.js';
import { damagedError, type Envelope, newSealingKey, readEnvelope, seal, type SealingKey, unseal } from './sealing.js';
import { decodeState, encodeState, type WalletState } from '../state/state.js';

/** Above the longest string that V8 can make, and so above any file that a save can write. */
const MAX_WALLET_BYTES = 2 ** 30;

export interface WalletLocation {
  path: string;
  network: Network;
}

export interface WalletAccess extends WalletLocation {
  password: string;
}

async function loadEnvelope({ path, network }: WalletLocation): Promise<Envelope> {
  const envelope = readEnvelope(await readLimitedFile(path, MAX_WALLET_BYTES), path);
  const { name } = envelope.network;
  if (name !== network.name) {
    throw new CoinCyncError(
      `${path} is a ${name} wallet, and this is ${network.name}. Add --network ${name}, or name another with --wallet-file.`,
    );
  }
  return envelope;
}

async function loadState(access: WalletAccess): Promise<{ state: WalletState; key: SealingKey }> {
  const { content, key } = await unseal(await loadEnvelope(access), access.password, access.path);
  const state = decodeState(content);
  if (!state) throw damagedError(access.path, 'its content is malformed');
  return { state, key };
}

function requireFile(path: string): void {
  if (existsSync(path)) return;
  throw new CoinCyncError(
    `There is no wallet at ${path}. Make one with "coincync wallet create", or name another with --wallet-file.`,
  );
}

/** Refuses what no password could open, so that nobody types one in vain. */
export async function checkWalletFile(location: WalletLocation): Promise<void> {
  requireFile(location.path);
  await loadEnvelope(location);
}

export function requireNoFile(path: string): void {
  if (!existsSync(path)) return;
  throw new CoinCyncError(`${path} already exists, and is left as it is. Name a new file with --wallet-file.`);
}

/** Takes no lock: the file is replaced whole, so a reader never sees half a save. */
export async function readWalletState(access: WalletAccess): Promise<WalletState> {
  requireFile(access.path);
  return (await loadState(access)).state;
}

/** The lock stays held if `work` succeeds. */
async function underLock<T>(path: string, work: (lock: Lock) => Promise<T>): Promise<T> {
  const lock = await acquireLock(path, (holder) => `${path} is in use by ${holder}. Wait for it to end, or stop it.`);
  try {
    return await work(lock);
  } catch (error) {
    await lock.release();
    throw error;
  }
}

export class WalletFile {
  private constructor(
    readonly path: string,
    readonly network: Network,
    private key: SealingKey,
    private readonly lock: Lock,
    private readonly random: Random,
  ) {}

  static async create(
    { path, network, password }: WalletAccess,
    state: WalletState,
    random: Random,
  ): Promise<WalletFile> {
    requireNoFile(path);
    const key = await newSealingKey(password, random);
    await makePrivateDirectory(dirname(path));
    return underLock(path, async (lock) => {
      const file = new WalletFile(path, network, key, lock, random);
      await file.write(state, false);
      return file;
    });
  }

  static async open(access: WalletAccess, random: Random): Promise<{ file: WalletFile; state: WalletState }> {
    requireFile(access.path);
    return underLock(access.path, async (lock) => {
      const { state, key } = await loadState(access);
      // Only now: beside a damaged wallet, a draft may be its best copy.
      await removeDrafts(access.path);
      return { file: new WalletFile(access.path, access.network, key, lock, random), state };
    });
  }

  save(state: WalletState): Promise<void> {
    return this.write(state, true);
  }

  /** Seals the state under a new password and a new salt. At every moment the file opens with the old or the new. */
  async changePassword(password: string, state: WalletState): Promise<void> {
    const old = this.key;
    this.key = await newSealingKey(password, this.random);
    try {
      await this.save(state);
    } catch (error) {
      this.key = old;
      // A save can fail after it has replaced the file.
      await this.save(state).catch(() => undefined);
      throw new CoinCyncError(`${messageOf(error)} Keep both passwords until you have seen which opens the wallet.`, {
        cause: error,
      });
    }
    old.key.fill(0);
  }

  close(): Promise<void> {
    this.key.key.fill(0);
    return this.lock.release();
  }

  private write(state: WalletState, overwrite: boolean): Promise<void> {
    const sealed = seal(encodeState(state), this.network, this.key, this.random);
    return writeFileAtomically(this.path, sealed, { overwrite, isUserData: true });
  }
}
