// The kernels of blocks that are cut. A block's header is not here, since its entry has it.
import type { Snapshot, Table } from '../database/table.js';
import type { MigratingDatabase } from '../database/versions.js';
import type { KernelBlock } from '../protocol/block.js';
import { decodeAll, encodeAll } from '../protocol/borsh.js';
import { type KernelBody, readKernelBody, writeKernelBody } from '../protocol/kernel-block.js';
import { violationOf } from '../protocol/rule-error.js';
import { concatBytes } from '../support/bytes.js';
import { placeKey } from './records.js';

/**
 * LMDB gives a record of over half a page whole pages of its own, and the rest of the last is lost. Four pieces of this
 * size fill a page, and keys in the order of heights leave no page half empty.
 */
const PIECE_BYTES = 960;

type Named = Pick<KernelBlock, 'header' | 'hash'>;

const pieceKey = (block: Named, piece: number): Uint8Array =>
  concatBytes([placeKey(block), Uint8Array.of(piece >> 8, piece)]);

export const encodeKernels = (block: KernelBody): Uint8Array => encodeAll(block, writeKernelBody);

export class KernelTable {
  private readonly table: Table;

  constructor(private readonly database: MigratingDatabase) {
    this.table = database.table('kernels');
  }

  has(block: Named): boolean {
    return this.table.get(pieceKey(block, 0)) !== undefined;
  }

  get({ header, hash }: Named, snapshot?: Snapshot): KernelBlock {
    const pieces = Array.from(this.piecesOf({ header, hash }, snapshot), ({ value }) => value);
    let body: KernelBody | undefined;
    violationOf(() => (body = decodeAll(concatBytes(pieces), readKernelBody)));
    if (!body) throw this.database.damaged(`block ${header.height} is missing, or its kernels do not decode`);
    return { header, hash, ...body };
  }

  put(block: Named, encoded: Uint8Array): void {
    for (let piece = 0; piece * PIECE_BYTES < encoded.length; piece++) {
      this.table.append(pieceKey(block, piece), encoded.subarray(piece * PIECE_BYTES, (piece + 1) * PIECE_BYTES));
    }
  }

  remove(block: Named): void {
    for (const { key } of [...this.piecesOf(block)]) this.table.remove(key);
  }

  private piecesOf(block: Named, transaction?: Snapshot): ReturnType<Table['range']> {
    const [start, end] = [pieceKey(block, 0), pieceKey(block, 0xffff)];
    return this.table.range({ start, end, ...(transaction && { transaction }) });
  }
}
