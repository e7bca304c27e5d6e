// Takes the sound records out of a damaged database. It only reads, and never maps the file.
import { fileError } from '../support/files.js';
import { digestPart, isSound, seedOf, valueIn } from './checksum.js';
import { damageIn, type DatabaseFile, notUpgraded, storedStage } from './format.js';
import { ROOT } from './inspection.js';
import { type Commit, PageFault, PageFile, type PageNode, treeIn } from './page-file.js';
import type { TableRecord } from './table.js';
import { isUpToDate, newestStage, tablesAt } from './versions.js';

export interface SalvagedTable {
  name: string;
  records: TableRecord[];
  /** Its records add up to the digest that was stored with them. */
  isWhole: boolean;
}

function unlessDamaged<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof PageFault) return undefined;
    throw error;
  }
}

/** Refuses a file that is soundly of another kind or a newer format. The caller owes a call of `close`. */
export function openRemains(file: DatabaseFile): PageFile {
  storedStage(file);
  try {
    return new PageFile(file.path);
  } catch (error) {
    throw fileError('read', file.path, error);
  }
}

function soundRecord(pages: PageFile, seed: number, node: PageNode): Uint8Array | undefined {
  const record = unlessDamaged(() => pages.valueOf(node));
  return record && isSound(seed, node.key, record) ? record : undefined;
}

/** A table's sound records in one page, whether or not the page is still in use. It suits records that never change. */
export function recordsInPage(pages: PageFile, number: number, table: string): TableRecord[] {
  const { isLeaf, nodes } = pages.remainsOf(number);
  const seed = seedOf(table);
  return (isLeaf ? nodes : []).flatMap((node) => {
    const record = soundRecord(pages, seed, node);
    return record ? [{ key: node.key, value: valueIn(record) }] : [];
  });
}

function* leafNodesUnder(pages: PageFile, root: number | undefined): Generator<PageNode> {
  // A set visits what is added to it, and once each.
  const numbers = new Set(root === undefined ? [] : [root]);
  for (const number of numbers) {
    const page = unlessDamaged(() => pages.remainsOf(number));
    if (page?.isLeaf) yield* page.nodes;
    else for (const { child } of page?.nodes ?? []) numbers.add(child);
  }
}

function tablesIn(pages: PageFile, { catalogue }: Commit, names: readonly string[]): SalvagedTable[] {
  const listed = Array.from(leafNodesUnder(pages, catalogue.root));
  const stored = listed.find(({ key }) => key.equals(ROOT.digests));
  const digests = stored && soundRecord(pages, ROOT.seed, stored);
  return names.map((name, position) => {
    const entry = listed.find(({ key }) => key.toString('latin1') === `${name}\0`);
    const records: TableRecord[] = [];
    let digest = 0;
    for (const node of leafNodesUnder(pages, entry && unlessDamaged(() => treeIn(entry.data).root))) {
      const record = soundRecord(pages, seedOf(name), node);
      if (!record) continue;
      records.push({ key: node.key, value: valueIn(record) });
      digest = (digest + digestPart(record)) | 0;
    }
    return {
      name,
      records,
      isWhole: digests !== undefined && Buffer.from(digests).readInt32LE(4 * position) === digest,
    };
  });
}

/** The tables of the last commit, or of the one before if nothing is left of that. `isEarlier` if it may be so. */
export function salvageTables(file: DatabaseFile): { tables: SalvagedTable[]; isEarlier: boolean } {
  const stage = storedStage(file) ?? newestStage(file.format);
  const names = tablesAt(file.format, stage);
  if (!names.every((name) => isUpToDate(file.format, stage, name))) throw notUpgraded(file);
  const pages = openRemains(file);
  try {
    // By the number in the root page, since that in the meta page may be the damage.
    const commits = ([0, 1] as const)
      .flatMap((slot) => unlessDamaged(() => pages.commit(slot)) ?? [])
      .map((commit) => ({
        commit,
        id: unlessDamaged(() => pages.page(commit.catalogue.root ?? 0).commitId) ?? commit.id,
      }))
      .sort((a, b) => b.id - a.id);
    const isOrderSure =
      commits.length === 2 &&
      commits[0].id === commits[1].id + 1 &&
      commits.every(({ commit, id }) => commit.id === id);
    for (const [age, { commit }] of commits.entries()) {
      const tables = tablesIn(pages, commit, names);
      if (tables.some(({ records }) => records.length > 0)) return { tables, isEarlier: age > 0 || !isOrderSure };
    }
    throw damageIn(
      { ...file, format: { ...file.format, remedy: 'See docs/recovery.md.' } },
      'no record of it can be read',
    );
  } finally {
    pages.close();
  }
}
