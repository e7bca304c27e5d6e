/** Stand-ins in the methods' examples. The explorer puts a block and a transaction of its own chain in their place. */
export const EXAMPLE_HASH = { block: 'b1'.repeat(32), transaction: '7a'.repeat(32), other: 'c0'.repeat(32) };
