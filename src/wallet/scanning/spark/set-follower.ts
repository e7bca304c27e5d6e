// Holds the members that enter with each scanned block to its header's root. What it asks is the same for every wallet.
import { usableFrom } from '../../../protocol/maturity.js';
import { emptyRoot, nextRoot } from '../../../protocol/spark/set.js';
import { equalBytes, fromHex, toHex } from '../../../support/bytes.js';
import { formatCount } from '../../../support/text.js';
import type { NodeLink } from '../../node-link.js';
import type { HashedBlock, Ledger, SightedBlocks } from '../ledger.js';
import { falseSetError, MemberReader } from '../../spark/set-members.js';
import { coinsEnteringAfter, type SetPosition, SetStep } from '../../spark/set-numbers.js';
import { rootAt, scannedSetSize } from '../../spark/window-choice.js';

/** By the height of the header that will cover them: the keys of the outputs that our view keys open. */
function keysSighted({ blocks, outputs, sightings }: SightedBlocks): Map<number, string[]> {
  const keys = new Map<number, string[]>();
  blocks.forEach(({ header }, i) => {
    for (const { output, place } of outputs[i].filter((each) => sightings.has(each.output))) {
      const height = usableFrom(place.kind, header.height, output.lockHeight) - 1;
      if (!keys.get(height)?.push(toHex(output.stealthAddress))) keys.set(height, [toHex(output.stealthAddress)]);
    }
  });
  return keys;
}

/** For one batch of blocks, which all carry a root. */
export class SetFollower {
  private readonly members: MemberReader;

  constructor(
    private readonly ledger: Ledger,
    private readonly node: NodeLink,
    batch: readonly HashedBlock[],
    signal: AbortSignal | undefined,
  ) {
    this.members = new MemberReader(node, Math.max(...batch.map(({ setSize = 0 }) => setSize)), signal);
  }

  /** For blocks that follow the ledger's tip. It changes nothing. */
  async stepsOf(sighted: SightedBlocks): Promise<SetStep[]> {
    const sightedKeys = keysSighted(sighted);
    const steps: SetStep[] = [];
    let position = await this.positionBefore(sighted.blocks[0]);
    for (const block of sighted.blocks) {
      const { header, setSize = 0 } = block;
      const known = coinsEnteringAfter(this.ledger.state, header.height).map(({ publicKey }) => publicKey);
      const step = new SetStep(header.height, position, new Set([...known, ...(sightedKeys.get(header.height) ?? [])]));
      while (step.size < setSize) for (const pair of await this.members.read(step.size, setSize)) step.add(pair);
      if (step.size !== setSize || !equalBytes(step.root, header.sparkSetRoot)) throw this.refusal(block);
      steps.push((position = step));
    }
    return steps;
  }

  /** A member's number is hashed with it, so the header's root vouches for a size and a root that the node gave. */
  private async positionBefore(block: HashedBlock): Promise<SetPosition> {
    const { state, keyring } = this.ledger;
    const { setSize = 0 } = block;
    const size = scannedSetSize(state) ?? setSize;
    if (size > setSize) throw this.refusal(block);
    if (size === 0) return { size, root: emptyRoot(fromHex(keyring.network.checkpoints[0])) };
    const root = rootAt(state, size);
    if (root) return { size, root };
    const before = await this.members.rootAt(size - 1);
    const [last] = await this.members.read(size - 1, size);
    return { size, root: nextRoot(before, size - 1, last) };
  }

  private refusal({ header }: HashedBlock): Error {
    const fault = `set members, or numbers for them, that do not match block ${formatCount(header.height)}`;
    return falseSetError(this.node, fault);
  }
}
