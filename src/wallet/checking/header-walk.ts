// Takes a node's headers one after another, by the consensus rules, and keeps what they come to. No I/O.
import { checkHeader } from '../../consensus/header-rules.js';
import {
  advanceHeaderState,
  type ChainParams,
  chainParams,
  type HashedHeader,
  type HeaderState,
  headerStateAt,
} from '../../consensus/header-state.js';
import { genesisBlock } from '../../protocol/genesis.js';
import type { Network } from '../../protocol/network.js';
import { difficultyOf } from '../../protocol/pow.js';
import { fromHex, isAllZero, toHex } from '../../support/bytes.js';
import { formatCount } from '../../support/text.js';
import type { NodeLink } from '../node-link.js';
import type { BestChain, Landmark } from '../state/checked.js';
import { thinCheckpoints } from './checkpoints.js';
import { HashRun } from './hash-run.js';
import { demandOfBlock, LyingNodeError } from './lying-node.js';

/** Some 80 landmarks for millions of blocks. Every save holds them all. */
const DENSE_LANDMARKS = 8;
const THIN_EVERY = 1024;

const ROOTS = [
  { field: 'sparkSetRoot', from: 'setRootFrom', name: 'set root', cip: 'CIP-005' },
  { field: 'mwKernelRoot', from: 'kernelRootFrom', name: 'kernel root', cip: 'CIP-006' },
] as const;

export const tipOf = ({ landmarks }: BestChain): Landmark => landmarks[landmarks.length - 1];

function summaryOf({ timestamp, recent }: HeaderState): Pick<BestChain, 'timestamp' | 'recent'> {
  return { timestamp, recent: recent.map(({ difficulty, solveSeconds }) => [difficulty, solveSeconds]) };
}

/** The chain that every wallet has checked without asking anyone. */
export function genesisChain(network: Network): BestChain {
  const state = headerStateAt(genesisBlock(network));
  const { hash, work } = state;
  const landmarks = [{ height: 0, hash: toHex(hash), work }];
  return { landmarks, ...summaryOf(state), difficulty: work, highestDifficulty: work };
}

/** `best` as it was at an earlier landmark. `window` ends with that block, and has those that set the next target. */
export function chainUpTo(best: BestChain, [first, ...rest]: readonly HashedHeader[]): BestChain {
  const state = rest.reduce(advanceHeaderState, headerStateAt(first));
  const chain: BestChain = {
    ...best,
    ...summaryOf(state),
    landmarks: best.landmarks.filter(({ height }) => height <= state.height),
    difficulty: difficultyOf((rest.at(-1) ?? first).header.target),
  };
  for (const { from } of ROOTS) if ((chain[from] ?? 0) > state.height) chain[from] = undefined;
  return chain;
}

export class HeaderWalk {
  /** From the block that the walk began at. */
  readonly hashes: HashRun;
  tip: HeaderState;
  private readonly walked: BestChain;
  private params: ChainParams;

  /** `now` is in Unix seconds. */
  constructor(
    start: BestChain,
    private readonly network: Network,
    private readonly node: NodeLink,
    private readonly now: number,
  ) {
    const { height, hash, work } = tipOf(start);
    const recent = start.recent.map(([difficulty, solveSeconds]) => ({ difficulty, solveSeconds }));
    this.tip = { height, hash: fromHex(hash), work, timestamp: start.timestamp, recent };
    this.walked = { ...start, landmarks: [...start.landmarks] };
    this.params = chainParams(network, start.difficulty);
    this.hashes = new HashRun(height);
    this.hashes.push(this.tip.hash);
  }

  /** Checks all but the proof of work, and gives the hash in hex. */
  add(hashed: HashedHeader): string {
    const { header } = hashed;
    const { height } = header;
    const { walked, node } = this;
    const difficulty = difficultyOf(header.target);
    if (height === 1) this.params = chainParams(this.network, difficulty);
    demandOfBlock(node, height, () => checkHeader(hashed, this.tip, this.params, this.now));
    for (const { field, from, name, cip } of ROOTS) {
      if (!isAllZero(header[field])) walked[from] ??= height;
      else if (walked[from] !== undefined) {
        throw new LyingNodeError(node, `block ${formatCount(height)} without a ${name}, after a block with one`);
      } else if (this.network.activeFromStart?.includes(cip)) {
        throw new LyingNodeError(
          node,
          `block ${formatCount(height)} without a ${name}, which every block of ${this.network.name} has`,
        );
      }
    }

    this.tip = advanceHeaderState(this.tip, hashed);
    this.hashes.push(hashed.hash);
    walked.difficulty = difficulty;
    if (difficulty > walked.highestDifficulty) walked.highestDifficulty = difficulty;
    const hash = toHex(hashed.hash);
    walked.landmarks.push({ height, hash, work: this.tip.work });
    if (height % THIN_EVERY === 0) walked.landmarks = this.thinned();
    return hash;
  }

  get chain(): BestChain {
    return { ...this.walked, ...summaryOf(this.tip), landmarks: this.thinned() };
  }

  private thinned(): Landmark[] {
    return thinCheckpoints(this.walked.landmarks, this.tip.height, DENSE_LANDMARKS);
  }
}
