// What checking membership proofs may cost at once. docs/limits.md explains them.

/** For each verifying thread: more than the chunks of one task, decoded. */
export const CHUNK_CACHE_BYTES = 48 * 2 ** 20;
/** A task is one sum, and holds all its chunks decoded. */
export const BLOCK_TASK = { chunks: 16, inputs: 2048 } as const;
/** A block waits for at most one of these. One window touches up to five chunks. */
export const RELAYED_TASK = { chunks: 5, inputs: 32 } as const;
/** Of the transfers of consecutive blocks that share their sums. */
export const RUN_BYTES = 4 * 2 ** 20;
