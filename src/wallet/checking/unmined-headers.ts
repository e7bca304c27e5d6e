// The headers that an open wallet has found to lack their work. Without this, a partly unmined chain would get a new
// draw at every sync, until one missed.
import type { NodeLink } from '../node-link.js';
import type { WalletState } from '../state/state.js';
import { UnminedHeaderError } from './lying-node.js';

/** A sync adds one at most, so a node must be refused this many times before its first is forgotten. */
export const MAX_UNMINED_HEADERS = 10_000;

/** What was wrong with each, by its hash, the oldest first. */
const caught = new WeakMap<WalletState, Map<string, string>>();

export function rememberUnmined(state: WalletState, { hash, fault }: Pick<UnminedHeaderError, 'hash' | 'fault'>): void {
  const faults = caught.get(state) ?? new Map<string, string>();
  caught.set(state, faults.set(hash, fault));
  const [oldest] = faults.keys();
  if (faults.size > MAX_UNMINED_HEADERS) faults.delete(oldest);
}

export function refuseIfUnmined(state: WalletState, node: NodeLink, hash: string): void {
  const fault = caught.get(state)?.get(hash);
  if (fault) throw new UnminedHeaderError(node, hash, fault);
}
