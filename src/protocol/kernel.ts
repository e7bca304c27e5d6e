// What stays of a transaction when its proofs are cut, and the root over it: docs/spark-protocol.md, section 7.
import { taggedHash } from '../crypto/hash.js';
import { merkleRoot } from './block.js';
import { encodeAll, type Reader, type Writer } from './borsh.js';
import { MAX_INPUTS, MAX_OUTPUTS } from './constants.js';
import { SPEND_MARK_BYTES } from './spending.js';
import { type Kernel, readOutput, readVersion, writeOutput } from './transaction.js';

const NO_MARK = new Uint8Array(SPEND_MARK_BYTES);

export function writeKernel(writer: Writer, kernel: Kernel): void {
  writer.b32(kernel.txid).u8(kernel.version).u8(kernel.type).u64(kernel.fee);
  writer.vec(kernel.inputs, (_, { keyImage, spendMark = NO_MARK }) => writer.b32(keyImage).raw(spendMark));
  writer.vec(kernel.outputs, writeOutput).bytes(kernel.extra);
}

export function readKernel(reader: Reader): Kernel {
  return {
    txid: reader.b32(),
    version: readVersion(reader),
    type: reader.u8(),
    fee: reader.u64(),
    inputs: reader.vec(() => ({ keyImage: reader.b32(), spendMark: reader.raw(SPEND_MARK_BYTES) }), MAX_INPUTS),
    outputs: reader.vec(readOutput, MAX_OUTPUTS),
    extra: reader.bytes(),
  };
}

export const kernelHash = (kernel: Kernel): Uint8Array => taggedHash('kernel', encodeAll(kernel, writeKernel));

/** kernels(h), from kernels(h − 1) and the hashes of the block's kernels, of which there is at least one. */
export function kernelRootAfter(previous: Uint8Array, kernelHashes: readonly Uint8Array[]): Uint8Array {
  return taggedHash('kernel-root', previous, merkleRoot(kernelHashes));
}
