// Why what a wallet shows may not be final.
import { MAX_WARNING_LENGTH, mayBeBehind, type NodeWarning } from '../../api/node-warnings.js';
import { UnreachableError } from '../../api/rpc-error.js';
import type { Network } from '../../protocol/network.js';
import type { CoinCyncError } from '../../support/errors.js';
import { formatCount } from '../../support/text.js';
import type { WalletState } from '../state/state.js';

/** One of the node's warnings, or one of the wallet's own in the same form. */
export type Doubt = NodeWarning;

/** For a node that is not synced and does not say why. */
const SYNCING: Doubt = { code: 'syncing', message: 'The node is still catching up with its peers.' };

export function doubtOfFailure(error: CoinCyncError): Doubt {
  const code = error instanceof UnreachableError ? 'node-unreachable' : 'scan-failed';
  return { code, message: error.message.slice(0, MAX_WARNING_LENGTH) };
}

/** A node that is only cut off, or short of new blocks, still has a mempool that fits the wallet's tip. */
export const isNodeUsable = ({ doubts }: { doubts: readonly Doubt[] }): boolean =>
  !doubts.some(({ code }) => ['node-unreachable', 'scan-failed', 'syncing', 'behind-wallet'].includes(code));

function lagBehindWallet(state: WalletState, nodeHeight: number): Doubt[] {
  const scanned = Math.max(state.height, state.heightBeforeRescan);
  if (nodeHeight >= scanned) return [];
  const isBeforeStart = nodeHeight < state.restoreHeight - 1;
  const advice = isBeforeStart
    ? ''
    : ' If that node is up to date, its operator has invalidated blocks, or another has misled the wallet: run "coincync wallet rescan".';
  const cause = isBeforeStart
    ? `has not reached this wallet's restore height, ${formatCount(state.restoreHeight)}`
    : `is behind this wallet, which has scanned to ${formatCount(scanned)}`;
  return [{ code: 'behind-wallet', message: `The node, at block ${formatCount(nodeHeight)}, ${cause}.${advice}` }];
}

/** For a scan that has gone as far as the node can take it. */
export function doubtsAfterScan(
  state: WalletState,
  node: { height: number; isSynced: boolean; warnings: readonly NodeWarning[] },
): Doubt[] {
  const doubts = node.warnings.filter(mayBeBehind);
  if (!node.isSynced && !doubts.some(({ code }) => code === SYNCING.code)) doubts.push(SYNCING);
  return [...doubts, ...lagBehindWallet(state, node.height)];
}

/** The node's other warnings, which are only said. A regtest node is alone as a rule. */
export function remarksOnNode(warnings: readonly NodeWarning[], network: Network): NodeWarning[] {
  return warnings.filter((each) => !mayBeBehind(each) && (each.code !== 'alone' || !network.isSandbox));
}
