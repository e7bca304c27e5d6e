// The part of a scan batch that only a view-only wallet asks for.
import type { Point } from '../../crypto/point.js';
import type { Scalar } from '../../crypto/scalar.js';
import { readB32, type Reader, writeB32, type Writer } from '../../protocol/borsh.js';
import { MAX_INPUTS } from '../../protocol/constants.js';
import { CIP_002_RING_SIZE } from '../../protocol/rings/format.js';
import { type RingTransaction, signingHash } from '../../protocol/transaction.js';

/** What a view key needs to find spend marks: for each input, its ring's public keys and its responses. */
export interface ScanRings {
  signingHash: Uint8Array;
  inputs: { publicKeys: Point[]; responses: Scalar[] }[];
}

export const scanRingsOf = (tx: RingTransaction): ScanRings => ({
  signingHash: signingHash(tx),
  inputs: tx.inputs.map(({ ring, signature }) => ({
    publicKeys: ring.map(({ publicKey }) => publicKey),
    responses: signature.responses,
  })),
});

export function writeRings(writer: Writer, rings: ScanRings): void {
  writer.b32(rings.signingHash);
  writer.vec(rings.inputs, (_, input) => writer.vec(input.publicKeys, writeB32).vec(input.responses, writeB32));
}

export function readRings(reader: Reader): ScanRings {
  return {
    signingHash: reader.b32(),
    inputs: reader.vec(
      () => ({ publicKeys: reader.vec(readB32, CIP_002_RING_SIZE), responses: reader.vec(readB32, CIP_002_RING_SIZE) }),
      MAX_INPUTS,
    ),
  };
}
