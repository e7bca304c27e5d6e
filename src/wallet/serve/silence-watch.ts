// Lets callers have what the wallet knows while it waits for a silent node. The request stays open, so a scan from a
// node that is only slow still gets on.
import { SerialQueue } from '../../support/serial-queue.js';
import type { NodeLink } from '../node-link.js';
import { NodeGroup } from '../nodes/node-group.js';
import type { Doubt } from '../scanning/doubts.js';

const SILENCE_MS = 4000;

export class SilenceWatch {
  /** One for each request that has been open for too long. */
  private readonly overdue = new Set<Doubt>();
  private readonly waiting = new Set<(doubt: Doubt) => void>();
  private readonly meanwhile = new SerialQueue();

  /** The same node or nodes, with every request timed. */
  watch(node: NodeLink): NodeLink {
    if (node instanceof NodeGroup) {
      return new NodeGroup(
        node.members.map(({ link }) => this.watch(link)),
        node.patience,
      );
    }
    const { description } = node;
    return {
      ...(description !== undefined && { description }),
      call: (name, params, options) => this.time(description ?? 'node', node.call(name, params, options)),
    };
  }

  /** Calls `listener` once, when a node is silent, which may be now. Returns the function that cancels this. */
  whenSilent(listener: (doubt: Doubt) => void): () => void {
    const doubt = [...this.overdue].at(0);
    if (doubt) listener(doubt);
    else this.waiting.add(listener);
    return () => void this.waiting.delete(listener);
  }

  /** For a listener. Whoever has the wallet is waiting for the node, and gets no answer before `work` has ended. */
  runMeanwhile<T>(work: () => T | Promise<T>): Promise<T> {
    return this.meanwhile.run(work);
  }

  private async time<T>(node: string, request: Promise<T>): Promise<T> {
    const doubt = {
      code: 'node-unreachable',
      message: `The ${node} has not answered for ${SILENCE_MS / 1000} seconds.`,
    };
    let isOpen = true;
    const announce = (): void => {
      if (!isOpen) return;
      this.overdue.add(doubt);
      const listeners = [...this.waiting];
      this.waiting.clear();
      for (const listener of listeners) listener(doubt);
    };
    // If this process was busy, the answer may be there and not yet read.
    const timer = setTimeout(() => setImmediate(announce), SILENCE_MS);
    try {
      return await request;
    } finally {
      isOpen = false;
      clearTimeout(timer);
      this.overdue.delete(doubt);
      await this.meanwhile.run(() => undefined);
    }
  }
}
