// Why what a wallet shows may not be final.
import { mayBeBehind, type NodeWarning } from '../../api/node-warnings.js';
import type { Network } from '../../protocol/network.js';
import { formatCount } from '../../support/text.js';
import type { WalletState } from '../state/state.js';

/** One of the node's warnings, or one of the wallet's own in the same form. */
export type Doubt = NodeWarning;

/** For a node that is not synced and does not say why. */
const SYNCING: Doubt = { code: 'syncing', message: 'The node is still catching up with its peers.' };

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
