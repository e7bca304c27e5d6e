// Reads the chain from this site's node or, when that fails, from a mirror. Calls made together share one request.
import type { z } from 'zod';
import type { NodeMethods } from '../../api/node-methods.js';
import { RPC_ERROR } from '../../api/rpc-error.js';
import { parseJson } from '../../support/json.js';
import { CONFIG_PATH, type SiteConfig } from '../site.js';

type Name = keyof NodeMethods;
export type Wire<N extends Name> = z.input<NodeMethods[N]['result']>;

const TIMEOUT_MS = 8000;
/** An answer that takes longer raises the alarm, though it is still waited for. */
const OVERDUE_MS = 3000;
/** How long a mirror is preferred before this site's node is tried again. */
const MIRROR_MS = 60_000;

export class NotFound extends Error {}
class Pruned extends Error {}

const ERRORS: Partial<Record<number, new (message: string) => Error>> = {
  [RPC_ERROR.notFound]: NotFound,
  [RPC_ERROR.pruned]: Pruned,
};

/** For a `catch`: asks for less when the node has pruned what was asked for first. */
export const ifPruned =
  <T>(askForLess: () => Promise<T>) =>
  (error: Error): Promise<T> =>
    error instanceof Pruned ? askForLess() : Promise.reject(error);

interface Answer {
  id: number;
  result?: unknown;
  error?: { code: number; message: string };
}

interface Call {
  method: string;
  params: object;
  resolve: (result: unknown) => void;
  reject: (error: unknown) => void;
}

export class Source {
  /** Who gave the last answer, what they said of themselves, and when. */
  last: { origin: string; info: Wire<'get_info'>; at: number } | undefined;
  failure: string | undefined;
  private queue: Call[] = [];
  private preferred = { origin: location.origin, until: 0 };

  private readonly pending = new Set<{ since: number }>();
  config: SiteConfig = { network: null, mirrors: [], faucet: false };

  /** A request has waited too long, and no later one has been answered. */
  get isOverdue(): boolean {
    return [...this.pending].some(({ since }) => Date.now() - Math.max(since, this.last?.at ?? 0) > OVERDUE_MS);
  }

  /** The last one stays if the site does not answer. */
  async readConfig(): Promise<void> {
    this.config = await fetch(CONFIG_PATH, { signal: AbortSignal.timeout(OVERDUE_MS) })
      .then((response) => (response.ok ? (response.json() as Promise<SiteConfig>) : this.config))
      .catch(() => this.config);
  }

  call<N extends Name>(method: N, params: z.input<NodeMethods[N]['params']>): Promise<Wire<N>> {
    return this.ask(method, params) as Promise<Wire<N>>;
  }

  ask(method: string, params: object): Promise<unknown> {
    return new Promise((resolve, reject) => {
      if (this.queue.push({ method, params, resolve, reject }) === 1) queueMicrotask(() => void this.flush());
    });
  }

  private async flush(): Promise<void> {
    const calls = this.queue.splice(0);
    const first = performance.now() < this.preferred.until ? this.preferred.origin : location.origin;
    const failures: string[] = [];
    const started = Date.now();
    for (const origin of new Set([first, location.origin, ...this.config.mirrors])) {
      const request = { since: started };
      this.pending.add(request);
      try {
        await this.send(origin, calls);
        if (origin !== first) this.preferred = { origin, until: performance.now() + MIRROR_MS };
        this.failure = undefined;
        return;
      } catch (error) {
        const cause = error instanceof Error && error.name === 'Error' ? error.message : 'does not answer';
        failures.push(`${new URL(origin).host} ${cause}`);
      } finally {
        this.pending.delete(request);
      }
    }
    this.failure = `${failures.join('; ')}.`;
    for (const { reject } of calls) reject(new Error(this.failure));
  }

  private async send(origin: string, calls: Call[]): Promise<void> {
    const batch = [{ method: 'get_info', params: {} }, ...calls.filter(({ method }) => method !== 'get_info')];
    const genesis = origin === location.origin ? undefined : this.config.genesis?.hash;
    if (genesis) batch.splice(1, 0, { method: 'get_block_hashes', params: { heights: [0] } });
    const response = await fetch(`${origin}/rpc`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(batch.map(({ method, params }, id) => ({ jsonrpc: '2.0', id, method, params }))),
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    if (!response.ok)
      throw new Error(response.status === 429 ? 'asks for fewer requests' : `answers ${response.status}`);
    const answers = new Map((parseJson(await response.text()) as Answer[]).map((answer) => [answer.id, answer]));
    const info = answers.get(0)?.result as Wire<'get_info'>;
    const network = this.config.network ?? this.last?.info.network ?? info.network;
    if (info.network !== network) throw new Error(`is not on ${network}`);
    if (genesis && (answers.get(1)?.result as Wire<'get_block_hashes'>).hashes[0] !== genesis) {
      throw new Error(`is on another network named ${network}`);
    }
    this.last = { origin, info, at: Date.now() };
    for (const call of calls) {
      const answer = answers.get(Math.max(0, batch.indexOf(call)));
      if (!answer) call.reject(new Error(`The node left ${call.method} unanswered.`));
      else if (!answer.error) call.resolve(answer.result);
      else call.reject(new (ERRORS[answer.error.code] ?? Error)(answer.error.message));
    }
  }
}
