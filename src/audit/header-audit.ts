// Follows the headers of a chain, valid or not.
import { DIFFICULTY_WINDOW } from '../consensus/difficulty.js';
import {
  checkHeaderLink,
  checkHeaderShape,
  checkTarget,
  checkTimestamp,
  PrematureBlockError,
} from '../consensus/header-rules.js';
import {
  advanceHeaderState,
  type ChainParams,
  chainParams,
  type HashedHeader,
  type HeaderState,
  headerStateAt,
} from '../consensus/header-state.js';
import { genesisBlock } from '../protocol/genesis.js';
import type { Header } from '../protocol/header.js';
import type { Network } from '../protocol/network.js';
import { difficultyOf } from '../protocol/pow.js';
import { type RuleError, violationOf } from '../protocol/rule-error.js';
import { toHex } from '../support/bytes.js';

export class HeaderAudit {
  parent: HeaderState;
  private params: ChainParams;
  private lastFaultHeight = -Infinity;
  private lastWrongTarget: string | undefined;
  private wasPremature = false;

  /** `now` gives Unix seconds. */
  constructor(
    private readonly network: Network,
    private readonly now: () => number,
  ) {
    this.parent = headerStateAt(genesisBlock(network));
    this.params = chainParams(network);
  }

  linkFault(block: HashedHeader): RuleError | undefined {
    return this.noted(
      violationOf(() => {
        checkHeaderShape(block, this.network);
        checkHeaderLink(block.header, this.parent);
      }),
    );
  }

  /** A run of blocks that are all ahead of the clock is one fault. */
  timestampFault(header: Header): RuleError | undefined {
    const fault = violationOf(() => checkTimestamp(header, this.parent, this.now()));
    const { wasPremature } = this;
    this.wasPremature = fault instanceof PrematureBlockError;
    return wasPremature && this.wasPremature ? undefined : this.noted(fault);
  }

  /** A target that only follows from a fault already found is no new one. */
  targetFault(header: Header): RuleError | undefined {
    const params = this.paramsFor(header);
    const fault = violationOf(() => checkTarget(header, this.parent, params));
    const target = fault && toHex(header.target);
    // A wrong timestamp also enters the solve time of the block after it, hence one more than the window.
    const isConsequence =
      params.fixedDifficulty === undefined
        ? header.height - this.lastFaultHeight <= DIFFICULTY_WINDOW + 1
        : target === this.lastWrongTarget;
    this.lastWrongTarget = target;
    return isConsequence ? undefined : this.noted(fault);
  }

  advance(block: HashedHeader): void {
    this.params = this.paramsFor(block.header);
    this.parent = advanceHeaderState(this.parent, block);
  }

  private paramsFor(header: Header): ChainParams {
    return header.height === 1 ? chainParams(this.network, difficultyOf(header.target)) : this.params;
  }

  private noted(fault: RuleError | undefined): RuleError | undefined {
    if (fault) this.lastFaultHeight = this.parent.height + 1;
    return fault;
  }
}
