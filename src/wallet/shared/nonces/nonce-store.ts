// Keeps a signer's nonces between the two rounds. A nonce that answered twice would give the signer's share away,
// and a lost one costs only a new attempt, so every doubt ends in "there is none".
import { randomBytes } from 'node:crypto';
import { type BigIntStats, constants, realpathSync } from 'node:fs';
import { type FileHandle, lstat, open, readdir, rename, unlink } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { taggedHash } from '../../../crypto/hash.js';
import { toHex } from '../../../support/bytes.js';
import { codeOf, CoinCyncError, NewerFormatError } from '../../../support/errors.js';
import { fileError, makeDirectories, syncDirectory } from '../../../support/files.js';
import { giveTo, ownerAt } from '../../../support/ownership.js';
import { NONCE_FILE_VERSION, placeKey, sealNonces, unsealNonces, versionOf } from './nonce-file.js';

const LARGEST_FILE_BYTES = 2 ** 20;
const OWN_NAME = /^([\da-f]{32})\.(nonce|anchor|[\da-f]{16}\.claimed)$/;
/** In all over 2 seconds, the step of FAT's clock. */
const TICK_WAITS_MS = [0, 2, 4, 8, 16, 32, 250, 750, 1000, 1000];

/** Beside the file itself, whichever link the wallet was opened by. */
export const nonceDirectoryOf = (walletPath: string): string => `${realpathSync(walletPath)}.nonces`;

async function unlessMissing<T>(work: Promise<T>): Promise<T | undefined> {
  try {
    return await work;
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined;
    throw error;
  }
}

const statsAt = (path: string): Promise<BigIntStats | undefined> => unlessMissing(lstat(path, { bigint: true }));
const didHappen = async (work: Promise<void>): Promise<boolean> =>
  (await unlessMissing(work.then(() => true))) ?? false;

/** Undefined unless a regular file of a believable size is there. */
async function withFile<T>(path: string, flags: number, use: (file: FileHandle) => Promise<T>): Promise<T | undefined> {
  const stats = await statsAt(path);
  if (!stats?.isFile() || stats.size > LARGEST_FILE_BYTES) return undefined;
  const file = await unlessMissing(open(path, flags | constants.O_NOFOLLOW));
  return file && use(file).finally(() => file.close());
}

/** Overwriting also empties the file's hard links, wherever they are. */
async function erase(path: string): Promise<void> {
  await withFile(path, constants.O_RDWR, async (file) => {
    await file.writeFile(new Uint8Array((await file.stat()).size));
    await file.sync();
  });
  await didHappen(unlink(path));
}

export class NonceStore {
  /** `secret` is the member's own, such as its identity secret. The directory is made when it is first needed. */
  constructor(
    private readonly directory: string,
    private readonly secret: Uint8Array,
  ) {}

  /**
   * Durable when it returns. The nonces must be freshly drawn, and `label` should cover their public points,
   * so that it never names any others.
   */
  put(label: Uint8Array, nonces: Uint8Array): Promise<void> {
    return this.reporting(async () => {
      const name = this.nameOf(label);
      await makeDirectories(this.directory);
      await this.discard(label);
      await (await this.create(`${name}.anchor`)).close();
      const anchor = await lstat(this.pathOf(`${name}.anchor`), { bigint: true });
      const file = await this.create(`${name}.nonce`);
      try {
        await this.awaitTick(file, anchor);
        const sealed = sealNonces(placeKey(this.secret, name, await file.stat({ bigint: true }), anchor), nonces);
        if (sealed.length > LARGEST_FILE_BYTES) throw new RangeError('too many nonces');
        await file.writeFile(sealed);
        await file.sync();
      } finally {
        await file.close();
      }
      await syncDirectory(this.directory);
    });
  }

  /** Whether `take` would give them now. */
  has(label: Uint8Array): Promise<boolean> {
    return this.reporting(async () => {
      const name = this.nameOf(label);
      const nonces = await this.read(name, `${name}.nonce`);
      nonces?.fill(0);
      return nonces !== undefined;
    });
  }

  /** Gives them to one caller, once, after they are durably erased. Undefined if they are used, lost or a copy. */
  take(label: Uint8Array): Promise<Uint8Array | undefined> {
    return this.reporting(async () => {
      const name = this.nameOf(label);
      // Refuses a newer format before anything is changed.
      await this.has(label);
      const claimed = `${name}.${randomBytes(8).toString('hex')}.claimed`;
      if (!(await didHappen(rename(this.pathOf(`${name}.nonce`), this.pathOf(claimed))))) return undefined;
      const nonces = await this.read(name, claimed);
      // Only one process removes the anchor, and without it no copy of the file opens.
      const isOurs = await didHappen(unlink(this.pathOf(`${name}.anchor`)));
      await erase(this.pathOf(claimed));
      await syncDirectory(this.directory);
      return isOurs ? nonces : undefined;
    });
  }

  /** For an attempt that is over. */
  discard(label: Uint8Array): Promise<void> {
    const unwanted = this.nameOf(label);
    return this.eraseWhere((name) => name === unwanted);
  }

  /** Erases all others, and what a crash left. The caller owes the wallet's lock. */
  keepOnly(labels: readonly Uint8Array[]): Promise<void> {
    const kept = new Set(labels.map((label) => this.nameOf(label)));
    return this.eraseWhere((name, ending) => !kept.has(name) || ending.endsWith('claimed'));
  }

  private eraseWhere(isUnwanted: (name: string, ending: string) => boolean): Promise<void> {
    return this.reporting(async () => {
      const entries = ((await unlessMissing(readdir(this.directory))) ?? []).filter((entry) => {
        const match = OWN_NAME.exec(entry);
        return match && isUnwanted(match[1], match[2]);
      });
      for (const entry of entries) await this.contentOf(entry);
      for (const entry of entries) await erase(this.pathOf(entry));
      if (entries.length > 0) await syncDirectory(this.directory);
    });
  }

  private async contentOf(entry: string): Promise<{ stats: BigIntStats; bytes: Uint8Array } | undefined> {
    const path = this.pathOf(entry);
    const content = await withFile(path, constants.O_RDONLY, async (file) => ({
      stats: await file.stat({ bigint: true }),
      bytes: await file.readFile(),
    }));
    const version = content ? versionOf(content.bytes) : 0;
    if (version > NONCE_FILE_VERSION) throw new NewerFormatError(path, version, NONCE_FILE_VERSION);
    return content;
  }

  private async read(name: string, entry: string): Promise<Uint8Array | undefined> {
    const content = await this.contentOf(entry);
    const anchor = await statsAt(this.pathOf(`${name}.anchor`));
    // Under a second name, another process could claim the same file.
    if (!content || !anchor || content.stats.nlink > 1n || anchor.nlink > 1n) return undefined;
    return unsealNonces(placeKey(this.secret, name, content.stats, anchor), content.bytes);
  }

  /** Once the file system's clock has passed the anchor's time, no file made later can have that time. */
  private async awaitTick(file: FileHandle, anchor: BigIntStats): Promise<void> {
    for (const wait of TICK_WAITS_MS) {
      if (wait > 0) await sleep(wait);
      await file.write(new Uint8Array(1), 0, 1, 0);
      if ((await file.stat({ bigint: true })).ctimeNs > anchor.ctimeNs) return;
    }
    throw new CoinCyncError(
      `The file system of ${this.directory} does not record when files change, so a restored copy of a nonce ` +
        'could not be told from the original. Move the wallet to another disk to sign.',
    );
  }

  private async create(entry: string): Promise<FileHandle> {
    const path = this.pathOf(entry);
    const file = await open(path, 'wx', 0o600);
    try {
      giveTo(ownerAt(path), file.fd);
      return file;
    } catch (error) {
      await file.close();
      throw error;
    }
  }

  private nameOf(label: Uint8Array): string {
    return toHex(taggedHash('shared-nonce-name', this.secret, label).subarray(0, 16));
  }

  private pathOf(entry: string): string {
    return join(this.directory, entry);
  }

  private async reporting<T>(work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      throw fileError('use the nonces in', this.directory, error);
    }
  }
}
