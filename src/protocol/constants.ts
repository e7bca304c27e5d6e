export const COIN = 10n ** 12n;
export const MAX_SUPPLY = 250_000_000n * COIN;
export const U64_MAX = (1n << 64n) - 1n;

export const BLOCK_SECONDS = 120;
export const BLOCKS_PER_YEAR = 262_800;
export const MAX_BLOCK_BYTES = 2_097_152;
export const MAX_FUTURE_SECONDS = 600;
export const POW_KEY_BLOCKS = 64;

export const MAX_TRANSACTION_BYTES = 500_000;
export const MAX_INPUTS = 256;
export const MIN_OUTPUTS = 2;
export const MAX_OUTPUTS = 16;
export const MAX_EXTRA_BYTES = 256;
export const ENCRYPTED_AMOUNT_BYTES = 24;
export const MEMO_BYTES = 256;

/** How many blocks after its own an output of each kind may first be spent, or hidden among. */
export const UNLOCK_BLOCKS = { coinbase: 60, transfer: 10 } as const;
export type OutputKind = keyof typeof UNLOCK_BLOCKS;

/** Relay policy, not consensus. */
export const MIN_FEE_PER_BYTE = 1_000_000n;
export const FEE_PRIORITIES = [1, 4, 20, 100] as const;
export type FeePriority = (typeof FEE_PRIORITIES)[number];
