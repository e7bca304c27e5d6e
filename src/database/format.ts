// What kind of database a file is, and the check of a file against that.
import { CoinCyncError, DamagedFileError, NewerFormatError } from '../support/errors.js';
import { fileError } from '../support/files.js';
import { type Extent, Inspection, type Steps } from './inspection.js';
import { PageFault, PageFile } from './page-file.js';
import { type DatabaseFormat, newestStage, type Stage, tablesAt } from './versions.js';

export interface DatabaseFile {
  path: string;
  format: DatabaseFormat;
  network: { name: string; checkpoints?: Readonly<Record<number, string>> };
}

interface Identity extends Stage {
  kind: string;
  network: string;
  /** The genesis block's hash, since two networks may share a name. The release wrote none. */
  genesis?: string | undefined;
}

const subjectOf = ({ format, path }: DatabaseFile): string => `The ${format.what} at ${path}`;

export const damageIn = (file: DatabaseFile, finding: string): DamagedFileError =>
  new DamagedFileError(subjectOf(file), finding, file.format.remedy);

export function identityOf({ format, network }: DatabaseFile, { version, unfinished }: Stage): Uint8Array {
  const genesis = network.checkpoints?.[0];
  const identity: Identity = { kind: format.what, version, network: network.name, genesis, unfinished };
  return Buffer.from(JSON.stringify(identity));
}

/** For whoever needs more of a file than an older version holds. */
export const notUpgraded = (file: DatabaseFile): CoinCyncError =>
  new CoinCyncError(
    `${subjectOf(file)} has not been upgraded to format ${newestStage(file.format).version}. ` +
      'Start the node or pool that keeps it, which upgrades it, and try again.',
  );

export function confirmIdentity(file: DatabaseFile, stored: Uint8Array): Stage {
  const { kind, version, network, genesis, unfinished } = JSON.parse(Buffer.from(stored).toString()) as Identity;
  if (kind !== file.format.what) {
    throw new CoinCyncError(`${file.path} is a ${kind}, not a ${file.format.what}. Move it to where it belongs.`);
  }
  const newest = newestStage(file.format).version;
  if (version > newest) throw new NewerFormatError(subjectOf(file), version, newest);
  const ownGenesis = file.network.checkpoints?.[0];
  const isNamesake = network === file.network.name && genesis && ownGenesis && genesis !== ownGenesis;
  if (network !== file.network.name || isNamesake) {
    const [found, wanted] = isNamesake
      ? [genesis, ownGenesis].map((hash) => `${network} (genesis ${hash.slice(0, 8)})`)
      : [network, file.network.name];
    throw new CoinCyncError(`${subjectOf(file)} is of ${found}, not ${wanted}. Move it to where it belongs.`);
  }
  return { version, unfinished };
}

/** Throws for a file that is damaged, newer or of another kind. It only reads. */
export function* checkFile(file: DatabaseFile, extent: Extent): Steps {
  let pages: PageFile | undefined;
  try {
    pages = new PageFile(file.path);
    const inspection = new Inspection(pages);
    yield* inspection.check(tablesAt(file.format, confirmIdentity(file, inspection.identity)), extent);
  } catch (error) {
    throw error instanceof PageFault ? damageIn(file, error.message) : fileError('read', file.path, error);
  } finally {
    pages?.close();
  }
}

/** Undefined if it cannot be read. Throws for a file that is newer or of another kind. */
export function storedStage(file: DatabaseFile): Stage | undefined {
  let pages: PageFile | undefined;
  try {
    pages = new PageFile(file.path);
    return confirmIdentity(file, new Inspection(pages).identity);
  } catch (error) {
    if (error instanceof PageFault) return undefined;
    throw fileError('read', file.path, error);
  } finally {
    pages?.close();
  }
}

/** Changes with each commit. Undefined if the meta pages cannot be read. */
export function commitMark(path: string): number | undefined {
  let pages: PageFile | undefined;
  try {
    pages = new PageFile(path);
    return pages.commit(0).id + pages.commit(1).id;
  } catch {
    return undefined;
  } finally {
    pages?.close();
  }
}
