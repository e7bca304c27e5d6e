// Makes a scan file of a block file. Its blocks are whole, so their headers vouch for them even without kernel roots.
import { randomUUID } from 'node:crypto';
import { type FileHandle, open, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { encodeKernelBlocks, type KernelBlock, toScanKernel } from '../../api/kernel-batch.js';
import { MAX_BATCH_BLOCKS, MAX_BATCH_BYTES } from '../../api/methods/blocks.js';
import { checkTxRoot } from '../../consensus/block-rules.js';
import { type BlockFileLine, readBlockFile } from '../../protocol/block-file.js';
import { decodeBlock, type ParsedBlock } from '../../protocol/block.js';
import { MAX_BLOCK_BYTES } from '../../protocol/constants.js';
import { usableFrom } from '../../protocol/maturity.js';
import { type Network, networkLabel } from '../../protocol/network.js';
import { demand, RuleError } from '../../protocol/rule-error.js';
import { emptyRoot } from '../../protocol/spark/set.js';
import { concatBytes, equalBytes, fromHex, isAllZero } from '../../support/bytes.js';
import { CoinCyncError } from '../../support/errors.js';
import { fileError } from '../../support/files.js';
import { formatCount, printable } from '../../support/text.js';
import { hashOn } from '../spark/set-members.js';
import { encodeEnd, encodePart, encodeStart, MEMBERS_IN_PART } from './format.js';

/** By a file's first bytes, in any encoding that an editor may have saved it in. */
export const looksLikeBlockFile = (start: Uint8Array): boolean =>
  /^[\da-f]{16,}$/i.test(
    Buffer.from(start)
      .toString('latin1')
      .replace(/[\s\0\xef\xbb\xbf\xfe\xff]/g, ''),
  );

/** It has no name, so nothing is left of it however the process ends. */
async function scratchFile(): Promise<FileHandle> {
  const path = join(tmpdir(), `coincync-${randomUUID()}`);
  const handle = await open(path, 'wx+', 0o600);
  await rm(path);
  return handle;
}

/** The set as a node would keep it. The wallet holds it to the headers' roots. */
class SetBuilder {
  size = 0;
  /** As P ‖ C, by the height at which they enter. */
  private readonly waiting = new Map<number, Uint8Array[]>();
  private readonly unwritten: Uint8Array[] = [];

  constructor(private root: Uint8Array) {}

  add({ header: { height }, transactions }: ParsedBlock): void {
    for (const [position, { outputs }] of transactions.entries()) {
      for (const { stealthAddress, commitment, lockHeight } of outputs) {
        const pair = concatBytes([stealthAddress, commitment]);
        const entry = usableFrom(position === 0 ? 'coinbase' : 'transfer', height, lockHeight);
        if (!this.waiting.get(entry)?.push(pair)) this.waiting.set(entry, [pair]);
      }
    }
    const entering = this.waiting.get(height + 1) ?? [];
    this.waiting.delete(height + 1);
    for (const pair of entering) this.unwritten.push(pair);
    this.size += entering.length;
  }

  /** As long as at least this many members are left. */
  *takeParts(least: number): Generator<Uint8Array> {
    while (this.unwritten.length >= least) {
      const first = this.size - this.unwritten.length;
      const pairs = this.unwritten.splice(0, MEMBERS_IN_PART);
      const members = concatBytes(pairs);
      yield encodePart({ kind: 'members', first, count: pairs.length }, concatBytes([this.root, members]));
      this.root = hashOn(this.root, first, members);
    }
  }
}

function blockAt({ line, bytes }: BlockFileLine, path: string): ParsedBlock {
  try {
    demand(bytes.length <= MAX_BLOCK_BYTES, 'encoding', 'the block is too large');
    const block = decodeBlock(bytes);
    checkTxRoot(block);
    return block;
  } catch (error) {
    if (!(error instanceof RuleError)) throw error;
    throw new CoinCyncError(`${printable(path)}, line ${line}: the block is cut, damaged or false (${error.message}).`);
  }
}

async function convert(path: string, network: Network, out: FileHandle, members: FileHandle): Promise<void> {
  let tip = { height: 0, hash: fromHex(network.checkpoints[0]) };
  const set = new SetBuilder(emptyRoot(tip.hash));
  const batch: KernelBlock[] = [];
  let [batchBytes, outputs] = [0, 0];
  const writeBatch = async (): Promise<void> => {
    const head = { kind: 'blocks', first: batch[0].header.height, count: batch.length } as const;
    await out.appendFile(encodePart(head, encodeKernelBlocks(batch.splice(0))));
    batchBytes = 0;
  };

  await out.appendFile(encodeStart(network));
  for await (const line of readBlockFile(path)) {
    const block = blockAt(line, path);
    const { header, hash, transactions } = block;
    if (header.height !== tip.height + 1 || !equalBytes(header.prevHash, tip.hash)) {
      const parent = tip.height > 0 ? `block ${formatCount(tip.height)}` : `the genesis of ${networkLabel(network)}`;
      throw new CoinCyncError(`${printable(path)}, line ${line.line}: the block does not follow ${parent}.`);
    }
    tip = { height: header.height, hash };
    set.add(block);
    batch.push({
      header,
      firstTransferOutput: outputs,
      setSize: isAllZero(header.sparkSetRoot) ? undefined : set.size,
      transactions: transactions.map((tx) => toScanKernel(tx, true)),
    });
    for (const tx of transactions.slice(1)) outputs += tx.outputs.length;
    batchBytes += line.bytes.length;
    if (batchBytes >= MAX_BATCH_BYTES || batch.length === MAX_BATCH_BLOCKS) await writeBatch();
    for (const part of set.takeParts(MEMBERS_IN_PART)) await members.appendFile(part);
  }
  if (batch.length > 0) await writeBatch();
  for await (const chunk of members.createReadStream({ start: 0, autoClose: false })) {
    await out.appendFile(chunk as Buffer);
  }
  for (const part of [...set.takeParts(1), encodeEnd(tip.height)]) await out.appendFile(part);
}

/** The scan file is gone once the caller closes it. */
export async function scanFileOfBlocks(path: string, network: Network): Promise<FileHandle> {
  let out: FileHandle | undefined;
  try {
    out = await scratchFile();
    const members = await scratchFile();
    await convert(path, network, out, members).finally(() => members.close());
    return out;
  } catch (error) {
    await out?.close();
    throw fileError('keep a short form of the block file in', tmpdir(), error);
  }
}
