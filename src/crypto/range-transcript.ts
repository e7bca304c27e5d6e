import { u64Bytes, utf8 } from '../support/bytes.js';
import { Transcript } from './merlin.js';
import { G, H, type Point } from './point.js';
import { AMOUNT_BITS } from './range-format.js';

const CHALLENGE_BYTES = 64;
const MINIMUM_VALUE = u64Bytes(0);

const preambles = new Map<number, Transcript>();

/** The part that all proofs of one size share. */
function preambleFor(paddedCount: number): Transcript {
  let transcript = preambles.get(paddedCount);
  if (!transcript) {
    transcript = Transcript.create('CoinCync_BPPlus_RangeProof');
    transcript.append('dom-sep', utf8('Bulletproofs+ Range Proof'));
    transcript.append('H', H);
    transcript.append('G', G);
    transcript.append('N', u64Bytes(AMOUNT_BITS));
    transcript.append('T', u64Bytes(1));
    transcript.append('M', u64Bytes(paddedCount));
    preambles.set(paddedCount, transcript);
  }
  return transcript;
}

/** The dialogue that prover and verifier share. Challenges come as 64 bytes, so that a batch is reduced in one call. */
export class RangeTranscript {
  private readonly transcript: Transcript;

  constructor(paddedCommitments: readonly Point[]) {
    this.transcript = preambleFor(paddedCommitments.length).clone();
    for (const commitment of paddedCommitments) this.transcript.append('Ci', commitment);
    paddedCommitments.forEach(() => this.transcript.append('vi - minimum_value', MINIMUM_VALUE));
  }

  open(A: Point): [y: Uint8Array, z: Uint8Array] {
    this.transcript.append('A', A);
    return [this.transcript.challenge('y', CHALLENGE_BYTES), this.transcript.challenge('z', CHALLENGE_BYTES)];
  }

  round(L: Point, R: Point): Uint8Array {
    this.transcript.append('L', L);
    this.transcript.append('R', R);
    return this.transcript.challenge('e', CHALLENGE_BYTES);
  }

  close(A1: Point, B: Point): Uint8Array {
    this.transcript.append('A1', A1);
    this.transcript.append('B', B);
    return this.transcript.challenge('e', CHALLENGE_BYTES);
  }
}
