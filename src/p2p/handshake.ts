import type { Chain } from '../chain/chain.js';
import { builtInNetwork } from '../protocol/network.js';
import { SPEND_FORMATS } from '../protocol/transaction.js';
import { fromHex, toHex } from '../support/bytes.js';
import { VERSION } from '../support/package-files.js';
import { entriesOf, type Features } from './features.js';
import { type Claim, type Hello, PROTOCOL_VERSION } from './messages.js';

const OWN_FEATURES: Features = {
  transactionVersion: Math.max(...Object.keys(SPEND_FORMATS).map(Number)),
  wholeBlocks: 0,
};

export function claimOf({ tip }: Chain): Claim {
  return { hash: tip.hash, height: tip.header.height, work: tip.work };
}

export function makeHello(chain: Chain, told: Pick<Hello, 'time' | 'port' | 'onion'>): Hello {
  const { network, fixedDifficulty = 0n } = chain.params;
  const genesis = fromHex(network.checkpoints[0]);
  return {
    version: PROTOCOL_VERSION,
    genesis,
    fixedDifficulty,
    tip: claimOf(chain),
    agent: `coincync/${VERSION}`,
    features: entriesOf(OWN_FEATURES),
    ...told,
  };
}

/** Why the two can share no chain, if they cannot. The genesis hash covers the network's magic. */
export function mismatchOf(ours: Hello, theirs: Hello): string | undefined {
  const genesis = toHex(theirs.genesis);
  if (genesis !== toHex(ours.genesis)) {
    const named = builtInNetwork(({ checkpoints }) => checkpoints[0] === genesis);
    return named ? `it is on ${named.name}` : 'it has another genesis block';
  }
  if (theirs.fixedDifficulty === ours.fixedDifficulty) return undefined;
  return `its chain has --fixed-difficulty ${theirs.fixedDifficulty}, and this one ${ours.fixedDifficulty}`;
}
