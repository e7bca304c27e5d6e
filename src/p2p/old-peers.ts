// What a node shows of its chain to a peer that cannot read all of it: docs/network.md, "Peers that are too old".
import type { Chain } from '../chain/chain.js';
import { type RulesInForce, rulesFor, versionsUnder } from '../consensus/rules-in-force.js';
import type { ChainEntry } from '../storage/records.js';
import type { Claim } from './messages.js';

/** The first release shows no words of a peer but its agent, so the advice is added to that. */
export const UPGRADE_ADVICE = ' UPGRADE NEEDED: your node cannot read this chain';

/** What every node reads. */
export const OLDEST_VERSION = 1;

/** Nodes learned of the kernel root together with this version. */
const KERNEL_ROOT_VERSION = 2;

const versionNeededBy = (rules: RulesInForce): number =>
  Math.max(rules.coinbaseVersion, ...versionsUnder(rules), rules.hasKernelRoot ? KERNEL_ROOT_VERSION : OLDEST_VERSION);

/** The version of transaction that a node must read to take our next block. */
export const neededVersion = (chain: Chain): number => versionNeededBy(chain.nextContext.rules);

/** The newest block of our chain that a reader of that version can take. The version needed never falls along a chain. */
export function lastReadable(chain: Chain, version: number): ChainEntry {
  const { store, params, tip } = chain;
  if (version >= neededVersion(chain)) return tip;
  const entryAt = (height: number): ChainEntry => store.entryAt(height) ?? tip;
  let [low, high] = [0, chain.height];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    const rules = rulesFor(entryAt(middle).header, entryAt(middle - 1).totals, params.network);
    if (versionNeededBy(rules) <= version) low = middle;
    else high = middle - 1;
  }
  return entryAt(low);
}

/**
 * An old node bans whoever shows it a block that it cannot read, and drops whoever claims more work than it shows. So
 * the claim ends where it must stop. The height is our real one, which its operator can see to be moving on.
 */
export function claimFor(chain: Chain, version: number): Claim {
  const { hash, work } = lastReadable(chain, version);
  return { hash, height: chain.height, work };
}
