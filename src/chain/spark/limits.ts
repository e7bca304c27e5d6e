// What checking membership proofs may cost at once. docs/limits.md explains them.

/** For each verifying thread: two windows, decoded. It must hold the chunks of a relayed task. */
export const CHUNK_CACHE_BYTES = 24 * 2 ** 20;
/** A task is one sum. */
export const BLOCK_TASK = { chunks: 16, inputs: 2048 } as const;
/** A block waits for at most one of these. One window touches up to five chunks. */
export const RELAYED_TASK = { chunks: 5, inputs: 32 } as const;
/** Of the transfers of consecutive blocks that share their sums. */
export const RUN_BYTES = 4 * 2 ** 20;
