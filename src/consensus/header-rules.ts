import { MAX_FUTURE_SECONDS } from '../protocol/constants.js';
import { anchorOf, type Header, HEADER_VERSION, RANDOMX_ALGORITHM } from '../protocol/header.js';
import { labelOf, type Network, networkLabel, networkWithMagic } from '../protocol/network.js';
import { meetsTarget, targetFor } from '../protocol/pow.js';
import { demand, RuleError } from '../protocol/rule-error.js';
import { equalBytes, toHex } from '../support/bytes.js';
import { type ChainParams, type HashedHeader, type HeaderState, nextDifficulty } from './header-state.js';

/** The block cannot be taken now and may be valid later, so this is held against neither its hash nor its sender. */
export class PrematureBlockError extends RuleError {}

/** What a header must satisfy wherever it stands. */
export function checkHeaderShape({ header, hash }: HashedHeader, network: Network): void {
  if (header.networkMagic !== network.magic) {
    const genesis = header.height === 1 ? toHex(header.prevHash) : undefined;
    const named = networkWithMagic(header.networkMagic)?.name ?? labelOf({ genesis });
    throw new RuleError('network-magic', `the block is of ${named}, and this is ${networkLabel(network)}`);
  }
  demand(header.version === HEADER_VERSION, 'header', `the version is not ${HEADER_VERSION}`);
  demand(header.algorithm === RANDOMX_ALGORITHM, 'header', 'the algorithm is not RandomX');
  demand(equalBytes(header.anchor, anchorOf(header)), 'header', 'the anchor does not match the header');
  const checkpoint = network.checkpoints[header.height] as string | undefined;
  demand(checkpoint === undefined || checkpoint === toHex(hash), 'checkpoint', 'another block is fixed at this height');
}

export function checkHeaderLink(header: Header, parent: HeaderState): void {
  demand(equalBytes(header.prevHash, parent.hash), 'header', 'prev_hash is not the hash of the block before');
  demand(header.height === parent.height + 1, 'header', `the height is ${header.height}, not ${parent.height + 1}`);
}

/** `now` is in Unix seconds. */
export function checkTimestamp({ timestamp }: Header, parent: HeaderState, now: number): void {
  demand(timestamp >= parent.timestamp, 'timestamp', "the timestamp is before the parent's");
  if (timestamp > now + MAX_FUTURE_SECONDS) {
    throw new PrematureBlockError(
      'timestamp',
      `the timestamp is ${timestamp - now} seconds ahead of this machine's clock, and ${MAX_FUTURE_SECONDS} are allowed`,
    );
  }
}

export function checkTarget(header: Header, parent: HeaderState, params: ChainParams): void {
  const difficulty = nextDifficulty(parent, params);
  demand(
    equalBytes(header.target, targetFor(difficulty)),
    'target',
    `the target is not that of difficulty ${difficulty}`,
  );
}

/** Every rule of a header but its proof of work and its roots, which depend on the bodies before it. */
export function checkHeader(hashed: HashedHeader, parent: HeaderState, params: ChainParams, now: number): void {
  checkHeaderShape(hashed, params.network);
  checkHeaderLink(hashed.header, parent);
  checkTarget(hashed.header, parent, params);
  checkTimestamp(hashed.header, parent, now);
}

export function checkProofOfWork(header: Header, powHash: Uint8Array): void {
  demand(meetsTarget(powHash, header.target), 'proof-of-work', 'the RandomX hash is above the target');
}
