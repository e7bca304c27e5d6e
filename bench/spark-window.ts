/** Sets of made-up members, and honest spends from them, for benchmarks and tests of the proofs alone. */
import { group } from '../src/crypto/backend.js';
import { keyImageOf } from '../src/crypto/key-image.js';
import { commit, multiplyBase, type Point } from '../src/crypto/point.js';
import { randomScalar, type Scalar } from '../src/crypto/scalar.js';
import { proveMembership, type MembershipClaim } from '../src/crypto/spark/membership.js';
import { maskSpend, type SpendStatement } from '../src/crypto/spark/spend.js';
import { CHUNK_SIZE, decodeChunk, PAIR_BYTES, windowStart, type DecodedChunk } from '../src/crypto/spark/window.js';
import { concatBytes } from '../src/support/bytes.js';
import type { Random } from '../src/support/random.js';

export interface OwnMember {
  index: number;
  secret: Scalar;
  publicKey: Point;
  commitment: Point;
}

export class MadeUpSet {
  readonly pairs: Uint8Array;
  private readonly chunks = new Map<number, DecodedChunk>();

  constructor(
    size: number,
    private readonly random: Random,
  ) {
    this.pairs = group.encode(group.mapToPoints(random(2 * 64 * size)));
  }

  /** Puts a coin with a known secret in place of a member. */
  own(index: number): OwnMember {
    const secret = randomScalar(this.random);
    const [publicKey, commitment] = [multiplyBase(secret), commit(1000n, randomScalar(this.random))];
    this.pairs.set(concatBytes([publicKey, commitment]), index * PAIR_BYTES);
    this.chunks.delete(Math.floor(index / CHUNK_SIZE));
    return { index, secret, publicKey, commitment };
  }

  window(setEnd: number): Uint8Array {
    return this.pairs.subarray(windowStart(setEnd) * PAIR_BYTES, setEnd * PAIR_BYTES);
  }

  readonly chunkAt = (index: number): DecodedChunk => {
    const start = index * CHUNK_SIZE * PAIR_BYTES;
    const chunk = this.chunks.get(index) ?? decodeChunk(this.pairs.subarray(start, start + CHUNK_SIZE * PAIR_BYTES));
    this.chunks.set(index, chunk);
    return chunk;
  };

  statement(member: OwnMember, u: Scalar): SpendStatement {
    const keyImage = keyImageOf(member.secret, member.publicKey);
    return { ...maskSpend({ ...member, keyImage }, u), message: this.random(32), position: 0 };
  }

  claim(member: OwnMember, setEnd: number): MembershipClaim {
    const witness = { place: member.index - windowStart(setEnd), u: randomScalar(this.random) };
    const statement = this.statement(member, witness.u);
    return { ...statement, setEnd, membership: proveMembership(statement, this.window(setEnd), witness, this.random) };
  }
}
