import { PrematureBlockError } from '../consensus/header-rules.js';
import { RuleError } from '../protocol/rule-error.js';

/** The peer did what no honest node does, whatever its chain or its clock. The message names no address. */
export class PeerFault extends Error {}

/** The peer left, or was dropped, before it answered. */
export class PeerGoneError extends Error {}

/** For a header or a block, which a node passes on only after checking it in full. */
export function isProvableBlockFault(error: unknown): error is Error {
  return error instanceof PeerFault || (error instanceof RuleError && !(error instanceof PrematureBlockError));
}
