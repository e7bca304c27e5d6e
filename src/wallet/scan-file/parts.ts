// An open scan file: where its parts lie, and their contents. It holds one part in memory at a time.
import { type FileHandle, open, stat } from 'node:fs/promises';
import { decodeAll, Reader } from '../../protocol/borsh.js';
import { isOfNetwork, labelOf, type Network, networkLabel } from '../../protocol/network.js';
import { RuleError } from '../../protocol/rule-error.js';
import { equalBytes, toHex } from '../../support/bytes.js';
import { CoinCyncError, DamagedFileError, NewerFormatError } from '../../support/errors.js';
import { fileError } from '../../support/files.js';
import { formatCount, printable, quoted } from '../../support/text.js';
import {
  CHECKSUM_BYTES,
  contentOfPart,
  decodePartHead,
  HEADING_BYTES,
  MAGIC,
  MAX_SCAN_PARTS,
  PART_HEAD_BYTES,
  PART_KINDS,
  type PartHead,
  type PartKind,
  VERSION,
} from './format.js';
import { looksLikeBlockFile, scanFileOfBlocks } from './from-block-file.js';

export interface Part extends PartHead {
  offset: number;
  /** With its head and checksum. */
  size: number;
}

const SNIFFED_BYTES = 256;
const RUNS: readonly PartKind[] = ['headers', 'blocks', 'members'];

function mayFollow(last: Part | undefined, next: PartHead): boolean {
  if (!last) return next.kind === 'network';
  const isRun = RUNS.includes(next.kind);
  if (isRun && next.count === 0) return false;
  if (next.kind === last.kind) return isRun && next.first === last.first + last.count;
  return PART_KINDS.indexOf(next.kind) > PART_KINDS.indexOf(last.kind);
}

export class PartFile {
  private readonly parts = new Map<PartKind, Part[]>(PART_KINDS.map((kind) => [kind, []]));

  private constructor(
    private readonly handle: FileHandle,
    private readonly name: string,
  ) {}

  /** Reads the whole file once, so that a wallet takes nothing from one that is cut or damaged. */
  static async open(path: string, network: Network): Promise<PartFile> {
    const name = printable(path);
    let file: PartFile | undefined;
    try {
      // Opening a pipe would wait for its writer.
      const found = await stat(path);
      if (!found.isFile() && !found.isDirectory()) {
        throw new CoinCyncError(`${name} is a pipe or a device. A scan file is read more than once: name a file.`);
      }
      file = new PartFile(await open(path), name);
      if (looksLikeBlockFile(await file.upTo(0, SNIFFED_BYTES))) {
        await file.close();
        file = new PartFile(await scanFileOfBlocks(path, network), name);
      }
      await file.checkHeading();
      await file.findParts(network);
      return file;
    } catch (error) {
      await file?.close();
      throw fileError('read', name, error);
    }
  }

  of(kind: PartKind): readonly Part[] {
    return this.parts.get(kind) ?? [];
  }

  /** The part that has this height or member. */
  holding(kind: PartKind, number: number): Part | undefined {
    const parts = this.of(kind);
    for (let [low, high] = [0, parts.length - 1]; low <= high;) {
      const middle = (low + high) >>> 1;
      const { first, count } = parts[middle];
      if (number < first) high = middle - 1;
      else if (number >= first + count) low = middle + 1;
      else return parts[middle];
    }
    return undefined;
  }

  /** `decode` throws a `RuleError` for content that is not as its head says. */
  async read<T>({ kind, offset, size }: Part, decode: (content: Uint8Array) => T): Promise<T> {
    const place = `the ${kind} part at byte ${formatCount(offset)}`;
    const content = contentOfPart(await this.exactly(offset, size));
    if (!content) throw this.damaged(`the checksum of ${place} fails`);
    try {
      return decode(content);
    } catch (error) {
      throw error instanceof RuleError ? this.damaged(`${place} does not decode`) : error;
    }
  }

  damaged(finding: string): DamagedFileError {
    return new DamagedFileError(`The scan file ${this.name}`, finding, 'Copy it again, or have another written.');
  }

  close(): Promise<void> {
    return this.handle.close();
  }

  private async upTo(offset: number, length: number): Promise<Uint8Array> {
    const bytes = new Uint8Array(length);
    let filled = 0;
    try {
      while (filled < length) {
        const { bytesRead } = await this.handle.read(bytes, filled, length - filled, offset + filled);
        if (bytesRead === 0) break;
        filled += bytesRead;
      }
    } catch (error) {
      throw fileError('read', this.name, error);
    }
    return bytes.subarray(0, filled);
  }

  private async exactly(offset: number, length: number): Promise<Uint8Array> {
    const bytes = await this.upTo(offset, length);
    if (bytes.length < length) throw this.damaged('it is cut short');
    return bytes;
  }

  private async checkHeading(): Promise<void> {
    const magic = await this.upTo(0, MAGIC.length);
    if (!equalBytes(magic, MAGIC.subarray(0, magic.length))) {
      throw new CoinCyncError(
        `${this.name} is not a scan file. Write one with "coincync wallet scan-file", at any node.`,
      );
    }
    const version = new Reader(await this.exactly(MAGIC.length, 4)).u32();
    if (version > VERSION) throw new NewerFormatError(`The scan file ${this.name}`, version, VERSION);
    if (version === 0) throw this.damaged('it has format 0');
  }

  private async findParts(network: Network): Promise<void> {
    let last: Part | undefined;
    let offset = HEADING_BYTES;
    for (let seen = 0; last?.kind !== 'end'; seen++) {
      if (seen === MAX_SCAN_PARTS) {
        throw new CoinCyncError(`The scan file ${this.name} is over the limit of ${formatCount(seen)} parts.`);
      }
      const head = decodePartHead(await this.exactly(offset, PART_HEAD_BYTES));
      if (!head || !mayFollow(last, head)) {
        throw this.damaged(`the part at byte ${formatCount(offset)} is out of place, or over a limit`);
      }
      last = { ...head, offset, size: PART_HEAD_BYTES + head.length + CHECKSUM_BYTES };
      await this.read(last, (content) => head.kind === 'network' && this.checkNetwork(content, network));
      this.parts.get(head.kind)?.push(last);
      offset += last.size;
    }
    if ((await this.upTo(offset, 1)).length > 0) throw this.damaged('bytes follow its end');
  }

  private checkNetwork(content: Uint8Array, network: Network): void {
    const { genesis, name } = decodeAll(content, (reader) => ({
      genesis: toHex(reader.b32()),
      name: Buffer.from(reader.bytes()).toString(),
    }));
    if (isOfNetwork({ name, genesis }, network)) return;
    const label = labelOf({ name: quoted(name, 32), genesis });
    throw new CoinCyncError(
      `The scan file ${this.name} is of the network ${label}, and this is ${networkLabel(network)}.`,
    );
  }
}
