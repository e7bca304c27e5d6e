/** Aggregated Bulletproofs+ (docs/protocol.md, section 6). */
export { rangeProofElements, rangeProofLength } from './range-format.js';
export { proveRange, type Opening } from './range-prover.js';
export { verifyRangeProofs, type RangeClaim } from './range-verifier.js';
