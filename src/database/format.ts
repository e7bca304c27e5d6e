// What kind of database a file is, and the check of a file against that.
import { CoinCyncError, DamagedFileError, NewerFormatError } from '../support/errors.js';
import { fileError } from '../support/files.js';
import { type Extent, Inspection, type Steps } from './inspection.js';
import { PageFault, PageFile } from './page-file.js';

export interface DatabaseFormat {
  /** Its kind, which the file records and messages use, such as `chain database`. */
  what: string;
  version: number;
  tables: readonly string[];
  /** What to do when it is damaged. */
  remedy: string;
}

export interface DatabaseFile {
  path: string;
  format: DatabaseFormat;
  network: { name: string };
}

interface Identity {
  kind: string;
  version: number;
  network: string;
}

const subjectOf = ({ format, path }: DatabaseFile): string => `The ${format.what} at ${path}`;

export const damageIn = (file: DatabaseFile, finding: string): DamagedFileError =>
  new DamagedFileError(subjectOf(file), finding, file.format.remedy);

export function identityOf({ format, network }: DatabaseFile): Uint8Array {
  return Buffer.from(
    JSON.stringify({ kind: format.what, version: format.version, network: network.name } satisfies Identity),
  );
}

export function confirmIdentity(file: DatabaseFile, stored: Uint8Array): void {
  const { kind, version, network } = JSON.parse(Buffer.from(stored).toString()) as Identity;
  if (kind !== file.format.what) {
    throw new CoinCyncError(`${file.path} is a ${kind}, not a ${file.format.what}. Move it to where it belongs.`);
  }
  if (version > file.format.version) throw new NewerFormatError(subjectOf(file), version, file.format.version);
  if (network !== file.network.name) {
    throw new CoinCyncError(
      `${subjectOf(file)} is of ${network}, not ${file.network.name}. Move it to where it belongs.`,
    );
  }
}

/** Throws for a file that is damaged, newer or of another kind. It only reads. */
export function* checkFile(file: DatabaseFile, extent: Extent): Steps {
  let pages: PageFile | undefined;
  try {
    pages = new PageFile(file.path);
    const inspection = new Inspection(pages);
    confirmIdentity(file, inspection.identity);
    yield* inspection.check(file.format.tables, extent);
  } catch (error) {
    throw error instanceof PageFault ? damageIn(file, error.message) : fileError('read', file.path, error);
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
