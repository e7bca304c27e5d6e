// A sealed state on disk, with one writer at a time. A save adds what has changed; now and then it writes all afresh.
import { createHmac } from 'node:crypto';
import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { Readable } from 'node:stream';
import type { Network } from '../../protocol/network.js';
import { toHex } from '../../support/bytes.js';
import { CoinCyncError, messageOf } from '../../support/errors.js';
import { makePrivateDirectory, removeDrafts, writeFileAtomically } from '../../support/files.js';
import { acquireLock, type Lock } from '../../support/lock.js';
import type { Random } from '../../support/random.js';
import { SerialQueue } from '../../support/serial-queue.js';
import { shelvesOf, type WalletState } from '../state/state.js';
import { appendSave } from './appending.js';
import { type Frames, sealFrame, Tail } from './frames.js';
import { checkFile, loadFile } from './loading.js';
import { Pages } from './pages.js';
import { type Changes, countOf, everythingIn, fieldRecordsOf, putBack, SaveEncoder, takeChanges } from './records.js';
import { deriveKey, encodeHeader, newSealingKey, type SealingKey } from './sealing.js';
import { Source } from './source.js';

/** A file is written afresh when it has grown to twice what it needs, and this much more. */
const SLACK_BYTES = 256 * 1024;

export interface WalletLocation {
  path: string;
  network: Network;
}

export interface WalletAccess extends WalletLocation {
  password: string;
  /** Counts records, while the first save of a file of an earlier format writes it in today's. */
  onMigration?: ((done: number, total: number) => void) | undefined;
}

/** A shared wallet is kept here until its members have confirmed it. */
export const setupPathOf = (path: string): string => `${path}.setup`;

export function requireNoSetup(path: string): void {
  if (!existsSync(setupPathOf(path))) return;
  throw new CoinCyncError(
    `The setup of the shared wallet at ${path} is not finished, so it has no address yet. ` +
      'Run "coincync wallet shared setup" until it gives a fingerprint, and confirm that. ' +
      'For another wallet, use --wallet-file.',
  );
}

function requireFile(path: string): void {
  if (existsSync(path)) return;
  requireNoSetup(path);
  throw new CoinCyncError(
    `There is no wallet at ${path}. Make one with "coincync wallet create", or name another with --wallet-file.`,
  );
}

async function reading<T>(path: string, work: (source: Source) => T | Promise<T>): Promise<T> {
  requireFile(path);
  const source = new Source(path);
  source.hold();
  try {
    return await work(source);
  } finally {
    source.release();
  }
}

/** Refuses what no password could open, so that nobody types one in vain. */
export async function checkWalletFile({ path, network }: WalletLocation): Promise<void> {
  await reading(path, (source) => checkFile(source, network));
}

const recipeOf = ({ path, network }: WalletLocation): Promise<SealingKey['recipe']> =>
  reading(path, (source) => checkFile(source, network).recipe);

/** No secret. It tells one wallet file from another, and changes with the password. */
export const saltOfWallet = async (location: WalletLocation): Promise<string> => toHex((await recipeOf(location)).salt);

const subkeyOf = ({ key }: SealingKey, purpose: string): Uint8Array =>
  createHmac('sha256', key).update(purpose).digest();

/** What `WalletFile.keyFor` gives, if the password is right. It costs as much as opening the file. */
export async function keyOfPassword(access: WalletAccess, purpose: string): Promise<Uint8Array> {
  return subkeyOf(await deriveKey(access.password, await recipeOf(access)), purpose);
}

export function requireNoFile(path: string): void {
  if (!existsSync(path)) return;
  throw new CoinCyncError(`${path} already exists, and is left as it is. Name a new file with --wallet-file.`);
}

/** Takes no lock: a save does not count before it is whole. */
export async function readWalletState({ path, network, password }: WalletAccess): Promise<WalletState> {
  return (await reading(path, (source) => loadFile(source, network, password))).state;
}

/** The lock stays held if `work` succeeds. */
async function underLock<T>(path: string, work: (lock: Lock, source: Source) => Promise<T>): Promise<T> {
  const lock = await acquireLock(path, (holder) => `${path} is in use by ${holder}. Wait for it to end, or stop it.`);
  const source = new Source(path);
  try {
    return await work(lock, source);
  } catch (error) {
    source.release();
    await lock.release();
    throw error;
  }
}

/** What is known of a file that can be added to. */
interface Log {
  tail: Tail;
  /** Those of the last save. */
  fieldRecords: string[];
  /** What its records took when it was last written afresh. */
  recordBytes: number;
}

function logOf({ frames, tail, firstSaveFrames }: Frames, state: WalletState): Log {
  const records = frames.slice(0, firstSaveFrames).filter(({ kind }) => kind === 'records');
  const recordBytes = records.reduce((sum, { length }) => sum + length, 0);
  return { tail, fieldRecords: fieldRecordsOf(state), recordBytes };
}

export class WalletFile {
  readonly path: string;
  readonly network: Network;
  private readonly queue = new SerialQueue();
  /** Unset when the next save must write the whole file. */
  private log: Log | undefined;
  private onMigration: WalletAccess['onMigration'];

  private constructor(
    { path, network }: WalletLocation,
    readonly state: WalletState,
    private key: SealingKey,
    private readonly lock: Lock,
    private source: Source,
    private readonly random: Random,
  ) {
    [this.path, this.network] = [path, network];
  }

  static async create(access: WalletAccess, state: WalletState, random: Random): Promise<WalletFile> {
    requireNoFile(access.path);
    const key = await newSealingKey(access.password, random);
    await makePrivateDirectory(dirname(access.path));
    return underLock(access.path, async (lock, source) => {
      const file = new WalletFile(access, state, key, lock, source, random);
      await file.rewrite(key, false);
      return file;
    });
  }

  static async open(access: WalletAccess, random: Random): Promise<WalletFile> {
    requireFile(access.path);
    return underLock(access.path, async (lock, source) => {
      source.hold();
      const { state, key, log } = await loadFile(source, access.network, access.password);
      // Only now: beside a damaged wallet, a draft may be its best copy.
      await removeDrafts(access.path);
      const file = new WalletFile(access, state, key, lock, source, random);
      if (log) file.log = logOf(log, state);
      else file.onMigration = access.onMigration;
      if (log && source.stats().size > log.tail.length) await appendSave(source, log.tail, []);
      return file;
    });
  }

  /** Resolves once the state is on disk. If it fails, the next save writes its changes too. */
  save(): Promise<void> {
    return this.queue.run(async () => {
      const { log } = this;
      if (log && (await this.append(log))) await this.compact(log);
      else await this.rewrite(this.key);
    });
  }

  /** Seals the state under a new password and a new salt. At every moment the file opens with the old or the new. */
  async changePassword(password: string): Promise<void> {
    const key = await newSealingKey(password, this.random);
    const old = this.key;
    try {
      await this.queue.run(() => this.rewrite(key));
    } catch (error) {
      // A write can fail after it has replaced the file, which this save then notices.
      await this.save().catch(() => undefined);
      throw new CoinCyncError(`${messageOf(error)} Keep both passwords until you have seen which opens the wallet.`, {
        cause: error,
      });
    }
    old.key.fill(0);
  }

  /** A key that only the password gives, and that does not open the file. */
  keyFor(purpose: string): Uint8Array {
    return subkeyOf(this.key, purpose);
  }

  async close(): Promise<void> {
    await this.queue.drained();
    this.key.key.fill(0);
    this.source.release();
    await this.lock.release();
  }

  /** Changes that `write` does not save are kept for the next time. */
  private async saving(fields: string[], write: (changes: Changes) => Promise<boolean>): Promise<boolean> {
    const changes = takeChanges(this.state, fields);
    let isSaved = false;
    try {
      return (isSaved = await write(changes));
    } finally {
      if (!isSaved) putBack(changes);
    }
  }

  /** False if the file has been moved or replaced. */
  private append(log: Log): Promise<boolean> {
    const fieldRecords = fieldRecordsOf(this.state);
    const changed = fieldRecords.filter((record, i) => record !== log.fieldRecords[i]);
    return this.saving(changed, async (changes) => {
      const tail = log.tail.copy();
      const encoder = new SaveEncoder((draft) => sealFrame(draft, tail, this.key.key, this.random));
      const frames = countOf(changes) > 0 ? [...encoder.framesOf(changes)] : [];
      if (!(await appendSave(this.source, log.tail, frames))) return false;
      new Pages(this.source, this.key.key).adopt(encoder.pages);
      Object.assign(log, { tail, fieldRecords });
      return true;
    });
  }

  private async compact(log: Log): Promise<void> {
    const needed = shelvesOf(this.state).reduce((sum, [, shelf]) => sum + shelf.byteCount, log.recordBytes);
    if (log.tail.length <= 2 * needed + SLACK_BYTES) return;
    try {
      await this.rewrite(this.key);
    } catch (error) {
      // All is saved, and a disk with no room for a second copy can still take changes. It is tried at twice the size.
      log.recordBytes = log.tail.length;
      if (!(await appendSave(this.source, log.tail, []))) throw error;
    }
  }

  /** Writes a draft beside the file and moves it over, so the old file is whole until the new one is. */
  private async rewrite(key: SealingKey, overwrite = true): Promise<void> {
    const { path, state, source, onMigration } = this;
    const fieldRecords = fieldRecordsOf(state);
    const { bytes: header, tail } = Tail.begin(encodeHeader(this.network, key.recipe));
    const encoder = new SaveEncoder((draft) => sealFrame(draft, tail, key.key, this.random));
    function* parts(): Generator<Uint8Array> {
      const everything = everythingIn(state, fieldRecords);
      const total = countOf(everything);
      yield header;
      for (const frame of encoder.framesOf(everything)) {
        yield frame;
        onMigration?.(encoder.recordCount, total);
      }
      // Windows does not replace a file that is open.
      if (process.platform === 'win32') source.release();
    }
    await this.saving([], async () => {
      await writeFileAtomically(path, Readable.from(parts(), { highWaterMark: 1 }), { overwrite, isUserData: true });
      const written = new Source(path);
      written.hold();
      source.release();
      new Pages(written, key.key).adopt(encoder.pages);
      [this.source, this.key, this.onMigration] = [written, key, undefined];
      this.log = { tail, fieldRecords, recordBytes: encoder.recordBytes };
      return true;
    });
  }
}
