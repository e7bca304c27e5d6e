// The set's members as a node gives them: P ‖ C, one after another. They count only once they hash to a known root.
import { MAX_SET_PAGE } from '../../api/methods/wallet-support.js';
import { nextRoot, PAIR_BYTES } from '../../protocol/spark/set.js';
import type { OutputPair } from '../../protocol/spending.js';
import { LyingNodeError } from '../checking/lying-node.js';
import type { NodeLink } from '../node-link.js';

export function falseSetError(node: NodeLink, fault: string): LyingNodeError {
  const advice = 'Unless the chain has just been reorganised, the node is faulty or lying: use another with --node.';
  return new LyingNodeError(node, fault, advice);
}

function pairsIn(members: Uint8Array): OutputPair[] {
  return Array.from({ length: members.length / PAIR_BYTES }, (_, i) => ({
    publicKey: members.subarray(i * PAIR_BYTES, i * PAIR_BYTES + 32),
    commitment: members.subarray(i * PAIR_BYTES + 32, (i + 1) * PAIR_BYTES),
  }));
}

/** From root(start), over the members from `start` on. */
export const hashOn = (root: Uint8Array, start: number, members: Uint8Array): Uint8Array =>
  pairsIn(members).reduce((before, pair, i) => nextRoot(before, start + i, pair), root);

/** Reads the members before `end` in order, a page at a time: time locks can make any number enter at one height. */
export class MemberReader {
  private page = { start: 0, startRoot: new Uint8Array(32) as Uint8Array, pairs: [] as OutputPair[] };

  constructor(
    private readonly node: NodeLink,
    private readonly end: number,
    private readonly signal: AbortSignal | undefined,
  ) {}

  /** At least one member from `start` on, and none from `stop` on. */
  async read(start: number, stop: number): Promise<OutputPair[]> {
    if (start < this.page.start || start >= this.page.start + this.page.pairs.length) await this.fetch(start);
    return this.page.pairs.slice(start - this.page.start, stop - this.page.start);
  }

  /** As the node has it. */
  async rootAt(size: number): Promise<Uint8Array> {
    await this.fetch(size);
    return this.page.startRoot;
  }

  private async fetch(start: number): Promise<void> {
    const { node, signal } = this;
    const count = Math.min(MAX_SET_PAGE, this.end - start);
    const { start_root: startRoot, members } = await node.call('get_set_members', { start, count }, { signal });
    if (members.length !== count * PAIR_BYTES)
      throw falseSetError(node, 'a size of the set that its members do not bear out');
    this.page = { start, startRoot, pairs: pairsIn(members) };
  }
}
