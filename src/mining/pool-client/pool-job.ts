import { z } from 'zod';
import { CIPS, votesFor } from '../../protocol/cips.js';
import { POW_KEY_BLOCKS, U64_MAX } from '../../protocol/constants.js';
import type { Network } from '../../protocol/network.js';
import { POW_NONCE_OFFSET, powKey } from '../../protocol/pow.js';
import { bigintFromLittleEndian, bigintToLittleEndian, equalBytes, fromHex } from '../../support/bytes.js';
import { CoinCyncError } from '../../support/errors.js';
import type { Job } from '../job.js';
import { PoolSetupError } from './dial.js';

const hexOf = (pattern: RegExp): z.ZodType<Uint8Array, string> => z.string().regex(pattern).transform(fromHex);

const jobSchema = z.object({
  job_id: z.string().min(1).max(128),
  blob: hexOf(/^[\da-f]{158}$/i),
  target: hexOf(/^(?!0+$)(?:[\da-f]{8}){1,2}$/i),
  algo: z.literal('rx/0').optional(),
  height: z
    .number()
    .int()
    .min(0)
    .max(2 ** 48),
  seed_hash: hexOf(/^[\da-f]{64}$/i),
  // These two are only for show, so a form that is not understood is no fault.
  signal_bits: z.uint32().optional().catch(undefined),
  network_difficulty: z
    .union([z.number().positive(), z.string().regex(/^[1-9]\d{0,38}$/)])
    .transform((value) => BigInt(typeof value === 'number' ? Math.ceil(value) : value))
    .optional()
    .catch(undefined),
});

/** A share's top 64 bits must be below this. Four bytes are XMRig's short form. */
function shareBound(target: Uint8Array): bigint {
  const value = bigintFromLittleEndian(target);
  return target.length === 8 ? value : U64_MAX / (0xffff_ffffn / value);
}

export interface PoolJob {
  id: string;
  job: Omit<Job, 'submit'>;
  /** The proposals that its block would vote for, if the pool tells. */
  votes: string[] | undefined;
}

/** With the `nicehash` extension the nonce's top byte is the pool's, which gives each miner another. */
export function readPoolJob(given: unknown, network: Network, isNiceHash = false): PoolJob {
  const parsed = jobSchema.safeParse(given);
  if (!parsed.success) {
    const field = parsed.error.issues[0].path.join('.') || 'form';
    throw new CoinCyncError(`The pool sent a job whose ${field} is not CoinCync's.`);
  }
  const { job_id: id, blob, target, height, seed_hash: key, network_difficulty: difficulty } = parsed.data;
  if (!equalBytes(key, powKey(network, height))) {
    throw new PoolSetupError(`The pool is not mining ${network.name}. Check --pool and --network.`);
  }
  const bound = shareBound(target);
  const givenNonce = blob.subarray(POW_NONCE_OFFSET, POW_NONCE_OFFSET + 4);
  // Some pools never name the extension. XMRig takes a nonce that is not zero to mean it.
  const isTopFixed = isNiceHash || givenNonce.some((byte) => byte !== 0);
  const job = {
    height,
    difficulty,
    shareDifficulty: U64_MAX / bound,
    key,
    nextKey: powKey(network, height + POW_KEY_BLOCKS),
    input: blob,
    nonceTop: isTopFixed ? givenNonce[3] : undefined,
    target: bigintToLittleEndian((bound << 192n) - 1n, 32),
    endsWhenSolved: false,
  };
  const bits = parsed.data.signal_bits;
  const votes = bits === undefined ? undefined : CIPS.filter((cip) => votesFor(bits, cip)).map((cip) => cip.id);
  return { id, job, votes };
}
