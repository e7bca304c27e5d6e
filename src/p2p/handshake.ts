import type { Chain } from '../chain/chain.js';
import { builtInNetwork } from '../protocol/network.js';
import { SPEND_FORMATS } from '../protocol/transaction.js';
import { fromHex, toHex } from '../support/bytes.js';
import { VERSION } from '../support/package-files.js';
import { entriesOf, type Features, featuresOf } from './features.js';
import { type Hello, MAX_AGENT_LENGTH, PROTOCOL_VERSION } from './messages.js';
import { claimFor, neededVersion, OLDEST_VERSION, UPGRADE_ADVICE } from './old-peers.js';
import { emptyClaim, hasPruned, promisedWholeBlocks, PRUNED_ADVICE } from './pruned-peers.js';

const NEWEST_VERSION = Math.max(...Object.keys(SPEND_FORMATS).map(Number));

export const ownFeatures = (chain: Chain): Features => ({
  transactionVersion: NEWEST_VERSION,
  wholeBlocks: promisedWholeBlocks(chain),
  kernels: 1,
});

/** It is sent before the peer's version is known, so it is worded for the oldest. */
export function makeHello(chain: Chain, told: Pick<Hello, 'time' | 'port' | 'onion'>): Hello {
  const { network, fixedDifficulty = 0n } = chain.params;
  const genesis = fromHex(network.checkpoints[0]);
  const advice = neededVersion(chain) > OLDEST_VERSION ? UPGRADE_ADVICE : hasPruned(chain) ? PRUNED_ADVICE : '';
  return {
    version: PROTOCOL_VERSION,
    genesis,
    fixedDifficulty,
    tip: hasPruned(chain) ? emptyClaim(chain) : claimFor(chain, OLDEST_VERSION),
    agent: `coincync/${VERSION}`.slice(0, MAX_AGENT_LENGTH - advice.length) + advice,
    features: entriesOf(ownFeatures(chain)),
    ...told,
  };
}

/** A peer's software. Its advice to upgrade is not meant for a node that reads all that it reads. */
export function agentOf({ agent, features = [] }: Hello): string {
  const isNewer = featuresOf(features).transactionVersion > NEWEST_VERSION;
  return isNewer ? agent : agent.replace(UPGRADE_ADVICE, '');
}

/** Why the two can share no chain, if they cannot. The genesis hash covers the network's magic. */
export function mismatchOf(ours: Hello, theirs: Hello): string | undefined {
  const genesis = toHex(theirs.genesis);
  if (genesis !== toHex(ours.genesis)) {
    const named = builtInNetwork(({ checkpoints }) => checkpoints[0] === genesis);
    return named
      ? `it is on ${named.name}`
      : `it has another genesis block (${genesis.slice(0, 8)}, and this network's is ${toHex(ours.genesis).slice(0, 8)})`;
  }
  if (theirs.fixedDifficulty === ours.fixedDifficulty) return undefined;
  return `its chain has --fixed-difficulty ${theirs.fixedDifficulty}, and this one ${ours.fixedDifficulty}`;
}
