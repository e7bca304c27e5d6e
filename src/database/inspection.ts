// Checks the last commit of an LMDB file: its pages, the order of its keys, its checksums and its digests.
import { digestPart, isSound, seedOf, valueIn } from './checksum.js';
import { type Commit, int64At, PageFault, type PageFile, type PageNode, type Tree, treeIn } from './page-file.js';

/** The root table's own records. Every later format must keep `identity` as it is, or it will read as damage. */
export const ROOT = { seed: seedOf(''), identity: Buffer.from('identity'), digests: Buffer.from('digests') };
const MAX_DEPTH = 32;

/** `edge` reads one path of each table, the one to its last key, and so takes the same time for any size. */
export type Extent = 'edge' | 'whole';

/** Yields after each leaf, so that a caller can spread the work. */
export type Steps = Generator<void, void>;

interface Walk {
  tree: Tree;
  extent: Extent;
  compare: (a: Buffer, b: Buffer) => number;
  visit: (node: PageNode) => void;
}

interface Place {
  number: number;
  level: number;
  /** No page is younger than the one above it. */
  newestCommit: number;
  low: Buffer | undefined;
  high: Buffer | undefined;
}

const byBytes = (a: Buffer, b: Buffer): number => a.compare(b);

function byNumber(a: Buffer, b: Buffer): number {
  if (a.length !== 8 || b.length !== 8) throw new PageFault('its list of free pages is malformed');
  return int64At(a, 0) - int64At(b, 0);
}

/** LMDB takes the meta page with the higher number, so a wrong number would undo a commit without a sign. */
function lastCommitOf(file: PageFile): Commit {
  const [older, last] = [file.commit(0), file.commit(1)].sort((a, b) => a.id - b.id);
  const isItsOwn = ({ id, catalogue: { root } }: Commit): boolean =>
    id === (root === undefined ? 0 : file.page(root).commitId);
  if (last.id !== older.id + 1 || !isItsOwn(older) || !isItsOwn(last))
    throw new PageFault('its two meta pages disagree');
  return last;
}

export class Inspection {
  /** The value of the `identity` record. */
  readonly identity: Uint8Array;
  private readonly commit: Commit;
  private readonly tables = new Map<string, Tree>();
  private readonly claimed: Uint8Array;
  private digests: Buffer | undefined;

  /** Reads the root table. The caller owes a file that nobody writes, or a snapshot that holds its pages. */
  constructor(private readonly file: PageFile) {
    this.commit = lastCommitOf(file);
    this.claimed = new Uint8Array(Math.floor(this.commit.lastPage / 8) + 1);
    let identity: Uint8Array | undefined;
    const visit = (node: PageNode): void => {
      if (node.kind === 'tree') return void this.tables.set(node.key.toString('latin1'), treeIn(node.data));
      const record = file.valueOf(node);
      if (!isSound(ROOT.seed, node.key, record)) throw new PageFault('its root table fails its checksum');
      if (node.key.equals(ROOT.identity)) identity = valueIn(record);
      if (node.key.equals(ROOT.digests)) this.digests = Buffer.from(valueIn(record));
    };
    Array.from(this.walk({ tree: this.commit.catalogue, extent: 'whole', compare: byBytes, visit }));
    if (!identity) throw new PageFault('it has no format version');
    this.identity = identity;
  }

  *check(names: readonly string[], extent: Extent): Steps {
    const { file, commit } = this;
    const freePages = yield* this.claimFreePages();
    const trees = [commit.catalogue, commit.freeList, ...this.tables.values()];
    if (trees.reduce((sum, { pages }) => sum + pages, 2 + freePages) > commit.lastPage + 1) {
      throw new PageFault('its pages do not add up');
    }
    // LMDB never writes a page that one commit both takes and frees, so a sound file may end before its last page.
    for (let number = Math.floor(file.size / file.pageSize); number <= commit.lastPage; number++) {
      if (!this.isClaimed(number)) throw new PageFault('it is cut short');
    }
    for (const [position, name] of names.entries()) {
      const tree = this.tables.get(`${name}\0`);
      if (tree?.flags !== 0) throw new PageFault(`its table "${name}" is missing`);
      const seed = seedOf(name);
      let digest = 0;
      const visit = (node: PageNode): void => {
        const record = file.valueOf(node);
        if (node.kind === 'tree' || !isSound(seed, node.key, record))
          throw new PageFault(`a record of its table "${name}" fails its checksum`);
        digest = (digest + digestPart(record)) | 0;
      };
      yield* this.walk({ tree, extent, compare: byBytes, visit });
      if (extent === 'whole' && digest !== this.digests?.readInt32LE(4 * position)) {
        throw new PageFault(`its table "${name}" is not as it was last written`);
      }
    }
  }

  /** A record is a count, then entries: 0 for none, a page, or a negated length and the first page of a run. */
  private *claimFreePages(): Generator<void, number> {
    let total = 0;
    const visit = (node: PageNode): void => {
      const list = this.file.valueOf(node);
      const entryAt = (index: number): number => {
        if (8 * index + 8 > list.length) throw new PageFault('its list of free pages is malformed');
        return int64At(list, 8 * index);
      };
      const isPlausible = node.kind !== 'tree' && node.key.length === 8 && entryAt(0) >= 0;
      if (!isPlausible || int64At(node.key, 0) < 1 || int64At(node.key, 0) > this.commit.id)
        throw new PageFault('its list of free pages is malformed');
      for (let index = 1; index <= entryAt(0); index++) {
        const entry = entryAt(index);
        if (entry === 0) continue;
        const count = entry < 0 ? -entry : 1;
        this.claim(entry < 0 ? entryAt(++index) : entry, count);
        total += count;
      }
    };
    yield* this.walk({ tree: this.commit.freeList, extent: 'whole', compare: byNumber, visit });
    return total;
  }

  private *walk(walk: Walk): Steps {
    const { tree, extent } = walk;
    const found = { pages: 0, records: 0 };
    if (tree.depth > MAX_DEPTH || (tree.root === undefined) !== (tree.depth === 0))
      throw new PageFault('the description of a table is malformed');
    const pending: Place[] =
      tree.root === undefined
        ? []
        : [{ number: tree.root, level: 1, newestCommit: this.commit.id, low: undefined, high: undefined }];
    for (let place = pending.pop(); place; place = pending.pop()) {
      const { nodes, isLeaf, commitId } = this.pageAt(place, walk);
      found.pages++;
      if (isLeaf) {
        for (const node of nodes) {
          if (node.kind === 'overflow') found.pages += this.claimOverflow(node, commitId);
          walk.visit(node);
        }
        found.records += nodes.length;
        yield;
        continue;
      }
      for (let i = nodes.length - 1; i >= (extent === 'edge' ? nodes.length - 1 : 0); i--) {
        const [low, high] = [i === 0 ? place.low : nodes[i].key, nodes.at(i + 1)?.key ?? place.high];
        pending.push({ number: nodes[i].child, level: place.level + 1, newestCommit: commitId, low, high });
      }
    }
    if (extent === 'whole' && (found.pages !== tree.pages || found.records !== tree.records)) {
      throw new PageFault('a table holds more or less than it says');
    }
  }

  private pageAt(
    { number, level, newestCommit, low, high }: Place,
    { tree, compare }: Walk,
  ): ReturnType<PageFile['page']> {
    this.claim(number, 1);
    const page = this.file.page(number);
    if (page.isLeaf !== (level === tree.depth) || page.commitId > newestCommit || page.commitId < 1)
      throw new PageFault(`page ${number} is out of place`);
    // The first key of a branch is never read.
    const keys = page.nodes.slice(page.isLeaf ? 0 : 1).map(({ key }) => key);
    if (high) keys.push(high);
    const isOrdered = keys.every((key, i) =>
      i === 0 ? !low || compare(low, key) <= 0 : compare(keys[i - 1], key) < 0,
    );
    if (!isOrdered) throw new PageFault(`the keys of page ${number} are out of order`);
    return page;
  }

  private claimOverflow(node: PageNode, newestCommit: number): number {
    const { first, count, commitId } = this.file.overflowOf(node);
    if (commitId > newestCommit) throw new PageFault(`page ${first} is out of place`);
    this.claim(first, count);
    return count;
  }

  /** A page with two owners would be overwritten while it is in use. */
  private claim(first: number, count: number): void {
    if (first < 2 || first + count - 1 > this.commit.lastPage) throw new PageFault('a page number is out of range');
    for (let number = first; number < first + count; number++) {
      if (this.isClaimed(number)) throw new PageFault(`page ${number} is used twice`);
      this.claimed[number >>> 3] |= 1 << (number & 7);
    }
  }

  private isClaimed(number: number): boolean {
    return (this.claimed[number >>> 3] & (1 << (number & 7))) !== 0;
  }
}
