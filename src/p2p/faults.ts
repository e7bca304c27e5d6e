import type { Chain } from '../chain/chain.js';
import { InvalidatedError } from '../chain/invalidation/shut-out.js';
import { UncoveredKernelsError } from '../chain/kernels/uncovered.js';
import { PrematureBlockError } from '../consensus/header-rules.js';
import { VersionNotInForceError } from '../consensus/transfer-context.js';
import { type Rule, RuleError } from '../protocol/rule-error.js';
import { neededVersion } from './old-peers.js';
import type { Peer } from './peer.js';

const RULES_OF_THE_SET: readonly Rule[] = ['unknown-set', 'set-too-small'];
/** What a block breaks when its miner knows nothing of an upgrade. */
const RULES_OF_AN_UPGRADE: readonly Rule[] = ['coinbase', 'set-root', 'kernel-root'];

/** The peer did what no honest node does, whatever its chain or its clock. The message names no address. */
export class PeerFault extends Error {}

/** The peer left, or was dropped, before it answered. */
export class PeerGoneError extends Error {}

/** For a header or a block, which a node passes on only after checking it in full. */
export function isProvableBlockFault(error: unknown): error is Error {
  return error instanceof PeerFault || (error instanceof RuleError && !(error instanceof PrematureBlockError));
}

/** Another chain may take what this one refused, so the sender is not blamed. */
export function dependsOnChain(error: RuleError): boolean {
  return (
    error instanceof VersionNotInForceError ||
    error instanceof UncoveredKernelsError ||
    error instanceof InvalidatedError ||
    RULES_OF_THE_SET.includes(error.rule)
  );
}

/** Bans the peer that passed on an invalid block, unless it may only be following other rules. */
export function blameForBlock(peer: Peer, chain: Chain, what: string, error: Error): void {
  // The blocks that it gave may have taken us past an activation since it joined.
  const isTooOld = peer.isTooOld || !peer.reads(neededVersion(chain));
  // Each member edits their own copy of a network file, so its checkpoints are no part of the rules that all share.
  const hasOwnCheckpoints = Object.keys(chain.params.network.checkpoints).length > 1;
  const isExcused =
    error instanceof RuleError &&
    (dependsOnChain(error) ||
      (isTooOld && RULES_OF_AN_UPGRADE.includes(error.rule)) ||
      (hasOwnCheckpoints && error.rule === 'checkpoint'));
  if (!isExcused) peer.ban(`${what} (${error.message})`);
}
