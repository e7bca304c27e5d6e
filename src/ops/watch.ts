// Follows one node. Each has a loop of its own, so a slow node delays nobody else.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Clock } from '../support/clock.js';
import { messageOf } from '../support/errors.js';
import { type NodeLink, readNode } from './reading.js';
import { nextUsage, type TimedReading, type Usage } from './usage.js';

export interface Disagreement {
  status: 'forked' | 'behind';
  reason: string;
}

export interface NodeView {
  name: string;
  /** The last that succeeded, and when. */
  last?: TimedReading;
  /** From the second reading on. */
  usage?: Usage | undefined;
  /** Why the latest attempt failed. `last` is then stale. */
  error?: string;
  /** With the other nodes that are watched. */
  disagreement?: Disagreement | undefined;
}

export interface WatchOptions {
  name: string;
  node: NodeLink;
  clock: Clock;
  timeoutMs: number;
}

/** The node's own verdict, unless the others belie its health, or else why there is none. */
export function statusOf({ last, error, disagreement }: NodeView): string {
  if (error !== undefined) return 'unreachable';
  const own = last?.reading.info.status ?? 'connecting';
  return own === 'healthy' ? (disagreement?.status ?? own) : own;
}

export class NodeWatch {
  view: NodeView;

  constructor(private readonly options: WatchOptions) {
    this.view = { name: options.name };
  }

  async poll(signal?: AbortSignal): Promise<NodeView> {
    const { name, node, clock, timeoutMs } = this.options;
    try {
      const reading = await readNode(node, { signal, timeoutMs }, this.view.last?.reading);
      const [{ last: before, usage }, last] = [this.view, { reading, at: clock() }];
      this.view = { name, last, usage: before && nextUsage(usage, before, last) };
    } catch (error) {
      if (!signal?.aborted) this.view = { ...this.view, error: messageOf(error) };
    }
    return this.view;
  }

  /** Resolves once the signal aborts. */
  async follow(intervalMs: number, signal: AbortSignal, onView: (view: NodeView) => void): Promise<void> {
    while (!signal.aborted) {
      await this.poll(signal);
      if (!signal.aborted) onView(this.view);
      await sleep(intervalMs, undefined, { signal }).catch(() => undefined);
    }
  }
}
