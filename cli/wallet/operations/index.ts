// The operations that a running `wallet serve` will perform for a command. Each file of this folder has a line.
export * from './addresses.js';
export * from './balance.js';
export * from './books.js';
export * from './cold.js';
export * from './disclose.js';
export * from './history.js';
export * from './invoices.js';
export * from './member.js';
export * from './offline.js';
export * from './outputs.js';
export * from './planning.js';
export * from './proofs.js';
export * from './proposals.js';
export * from './sending.js';
export * from './shell.js';
