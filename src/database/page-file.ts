// Reads an LMDB file with plain reads. LMDB maps the file and trusts every byte, so damage there ends the process with
// a signal; here it is a `PageFault`. The layout is that of lmdb-js's data version 2 on a 64-bit little-endian system.
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';

export class PageFault extends Error {}

const HEADER_BYTES = 24;
const META_BYTES = 160;
const NODE_BYTES = 8;
const OVERFLOW_LINK_BYTES = 24;
const TREE_BYTES = 48;
const MAGIC = 0xbeefc0de;
const DATA_VERSION = 2;
const PAGE = { branch: 1, leaf: 2, overflow: 4, meta: 8 };
const NODE_KINDS = ['plain', 'overflow', 'tree'] as const;
/** The free list's flags are the file's too: integer keys, and no directory of its own. */
const FILE_FLAGS = 0x4008;
const PAGE_SIZES = [4096, 8192, 16_384, 32_768, 65_536];

export interface Tree {
  flags: number;
  depth: number;
  pages: number;
  records: number;
  /** Undefined if the tree is empty. */
  root: number | undefined;
}

/** A meta page: the state after one commit. A file holds the last two. */
export interface Commit {
  id: number;
  lastPage: number;
  freeList: Tree;
  /** The root table, which names the others. */
  catalogue: Tree;
}

export interface PageNode {
  key: Buffer;
  /** In a branch, the page below. */
  child: number;
  /** In a leaf: the value, or where its pages are. */
  data: Buffer;
  size: number;
  kind: (typeof NODE_KINDS)[number];
}

export interface Page {
  isLeaf: boolean;
  commitId: number;
  nodes: PageNode[];
}

/** Inexact past 2⁵³, which only damage reaches. */
export const int64At = (bytes: Buffer, at: number): number =>
  bytes.readUInt32LE(at) + 2 ** 32 * bytes.readInt32LE(at + 4);

export function treeIn(bytes: Buffer): Tree {
  if (bytes.length !== TREE_BYTES) throw new PageFault('the description of a table is malformed');
  const [branches, leaves, overflows, records, root] = [8, 16, 24, 32, 40].map((at) => int64At(bytes, at));
  const [flags, depth] = [bytes.readUInt16LE(4), bytes.readUInt16LE(6)];
  return { flags, depth, pages: branches + leaves + overflows, records, root: root === -1 ? undefined : root };
}

const malformed = (number: number): PageFault => new PageFault(`page ${number} is malformed`);

function nodeAt(
  page: Buffer,
  slot: number,
  isLeaf: boolean,
): { node: PageNode; start: number; length: number } | undefined {
  const start = HEADER_BYTES + page.readUInt16LE(HEADER_BYTES + slot);
  if (start % 2 === 1 || start + NODE_BYTES > page.length) return undefined;
  const size = page.readUInt32LE(start);
  const flags = page.readUInt16LE(start + 4);
  const keyEnd = start + NODE_BYTES + page.readUInt16LE(start + 6);
  const kind = isLeaf ? NODE_KINDS.at(flags) : 'plain';
  const end = keyEnd + (!isLeaf ? 0 : kind === 'overflow' ? OVERFLOW_LINK_BYTES : size);
  if (!kind || end > page.length) return undefined;
  const [key, data] = [page.subarray(start + NODE_BYTES, keyEnd), page.subarray(keyEnd, end)];
  return { node: { key, data, size, kind, child: size + 2 ** 32 * flags }, start, length: end - start };
}

export class PageFile {
  readonly pageSize: number;
  private readonly descriptor: number;

  constructor(path: string) {
    this.descriptor = openSync(path, 'r');
    try {
      // Found from where the second page begins, so that one damaged header does not hide the rest.
      const hasMagic = (at: number): boolean =>
        at + META_BYTES <= this.size && this.read(at + HEADER_BYTES, 4).readUInt32LE() === MAGIC;
      const stated = hasMagic(0) ? this.read(48, 4).readUInt32LE() : 0;
      this.pageSize = PAGE_SIZES.find(hasMagic) ?? (PAGE_SIZES.includes(stated) ? stated : PAGE_SIZES[0]);
    } catch (error) {
      this.close();
      throw error;
    }
  }

  get size(): number {
    return fstatSync(this.descriptor).size;
  }

  commit(slot: 0 | 1): Commit {
    if (this.size === 0) throw new PageFault('it is empty');
    if (slot === 0 && (this.size < HEADER_BYTES + 4 || this.read(HEADER_BYTES, 4).readUInt32LE() !== MAGIC)) {
      throw new PageFault('it does not begin as a database does');
    }
    const bytes = this.read(slot * this.pageSize, META_BYTES);
    const [freeList, catalogue] = [48, 96].map((at) => treeIn(bytes.subarray(at, at + TREE_BYTES)));
    const commit = { id: int64At(bytes, 152), lastPage: int64At(bytes, 144), freeList, catalogue };
    const isWellFormed =
      bytes.readUInt16LE(18) === PAGE.meta &&
      bytes.readUInt32LE(24) === MAGIC &&
      bytes.readUInt32LE(28) === DATA_VERSION &&
      bytes.readUInt32LE(48) === this.pageSize &&
      freeList.flags === FILE_FLAGS &&
      catalogue.flags === 0 &&
      commit.id % 2 === slot &&
      commit.lastPage >= 1 &&
      commit.lastPage < 2 ** 32;
    if (!isWellFormed) throw malformed(slot);
    return commit;
  }

  /** A branch or a leaf whose nodes fill it exactly, so that none is hidden or cut off. */
  page(number: number): Page {
    const bytes = this.read(number * this.pageSize, this.pageSize);
    const [flags, lower, upper] = [18, 20, 22].map((at) => bytes.readUInt16LE(at));
    const isLeaf = flags === PAGE.leaf;
    const isPage = int64At(bytes, 0) === number && (isLeaf || flags === PAGE.branch);
    if (!isPage || lower === 0 || lower % 2 === 1 || lower > upper || HEADER_BYTES + upper > bytes.length)
      throw malformed(number);
    const nodes: PageNode[] = [];
    let filled = HEADER_BYTES + upper;
    for (let slot = 0; slot < lower; slot += 2) {
      const found = nodeAt(bytes, slot, isLeaf);
      if (!found || found.start < HEADER_BYTES + upper) throw malformed(number);
      filled += found.length + (found.length % 2);
      nodes.push(found.node);
    }
    if (filled !== bytes.length) throw malformed(number);
    return { isLeaf, commitId: int64At(bytes, 8), nodes };
  }

  /** What can be made out in a page that may be damaged, or may be no branch or leaf at all. */
  remainsOf(number: number): Pick<Page, 'isLeaf' | 'nodes'> {
    const bytes = this.read(number * this.pageSize, this.pageSize);
    const flags = bytes.readUInt16LE(18);
    const isLeaf = flags !== PAGE.branch;
    const isPage =
      flags === PAGE.leaf || flags === PAGE.branch || (int64At(bytes, 0) === number && flags !== PAGE.overflow);
    const slots = isPage ? Math.min(bytes.readUInt16LE(20), this.pageSize / 4) >> 1 : 0;
    return { isLeaf, nodes: Array.from({ length: slots }, (_, i) => nodeAt(bytes, 2 * i, isLeaf)?.node ?? []).flat() };
  }

  /** The pages of a value that is too long for its leaf. */
  overflowOf({ data, size }: PageNode): { first: number; count: number; commitId: number } {
    const [first, commitId, count] = [0, 8, 16].map((at) => int64At(data, at));
    const header = this.read(first * this.pageSize, HEADER_BYTES);
    const isWellFormed =
      int64At(header, 0) === first &&
      int64At(header, 8) === commitId &&
      header.readUInt16LE(18) === PAGE.overflow &&
      header.readUInt32LE(20) === count &&
      HEADER_BYTES + size <= count * this.pageSize;
    if (!isWellFormed) throw malformed(first);
    return { first, count, commitId };
  }

  valueOf(node: PageNode): Buffer {
    if (node.kind !== 'overflow') return node.data;
    return this.read(this.overflowOf(node).first * this.pageSize + HEADER_BYTES, node.size);
  }

  close(): void {
    closeSync(this.descriptor);
  }

  private read(position: number, length: number): Buffer {
    if (position < 0 || !Number.isSafeInteger(position)) throw new PageFault('a page number is out of range');
    if (length > this.pageSize && position + length > this.size) throw new PageFault('it is cut short');
    const bytes = Buffer.allocUnsafe(length);
    if (readSync(this.descriptor, bytes, 0, length, position) < length) throw new PageFault('it is cut short');
    return bytes;
  }
}
