// Several nodes that a wallet uses as one. A sync decides which of them may answer; see most-work.ts.
import { DeclinedError, RPC_ERROR, RpcError, UnreachableError } from '../../api/rpc-error.js';
import { CoinCyncError, UsageError } from '../../support/errors.js';
import { LyingNodeError } from '../checking/lying-node.js';
import type { NodeLink } from '../node-link.js';

export const MAX_NODES = 8;

export interface Patience {
  /** How long the other nodes have to say where they are, once one has. */
  tipMs: number;
  /** How long a node has for any other answer, while another could give it. */
  answerMs: number;
}

export const PATIENCE = {
  direct: { tipMs: 2000, answerMs: 15_000 },
  proxied: { tipMs: 15_000, answerMs: 60_000 },
} as const satisfies Record<string, Patience>;

/** A node that was silent or lied is left alone for so long, or every sync would wait for it again. */
const REST_MS = 60_000;

export class Member {
  readonly name: string;
  /** The same node, with less time to answer. */
  readonly hurried: NodeLink;
  private rest: { cause: CoinCyncError; until: number } | undefined;

  constructor(
    readonly link: NodeLink,
    place: number,
    answerMs: number,
  ) {
    this.name = link.description ?? `node number ${place + 1}`;
    this.hurried = {
      description: this.name,
      call: (name, params, options) => link.call(name, params, { timeoutMs: answerMs, ...options }),
    };
  }

  /** Why it is left alone for now, if it is. */
  get restingFor(): CoinCyncError | undefined {
    return this.rest && performance.now() < this.rest.until ? this.rest.cause : undefined;
  }

  setAside(cause: CoinCyncError): void {
    this.rest = { cause, until: performance.now() + REST_MS };
  }

  reinstate(): void {
    this.rest = undefined;
  }
}

/** The call may go to another node: this one gave no answer, or lacks what was asked for. */
function isWorthRepeating(error: unknown): error is CoinCyncError {
  if (error instanceof RpcError) return error.code === RPC_ERROR.pruned || error.code === RPC_ERROR.busy;
  return error instanceof UnreachableError || error instanceof DeclinedError;
}

export class NodeGroup implements NodeLink {
  readonly members: readonly Member[];
  /** Those that may answer, best first. After a sync, only those at the wallet's tip. */
  private serving: readonly Member[];
  private lastAsked: Member;
  private readonly listeners: ((message: string) => void)[] = [];

  /** The earlier a node is listed, the more it is preferred. */
  constructor(
    links: readonly NodeLink[],
    readonly patience: Patience = PATIENCE.direct,
  ) {
    if (links.length === 0 || links.length > MAX_NODES) {
      throw new UsageError(`A wallet uses from 1 to ${MAX_NODES} nodes, and ${links.length} were named.`);
    }
    this.members = links.map((link, place) => new Member(link, place, patience.answerMs));
    const twice = this.members.find(({ name }, i) => this.members.findIndex((each) => each.name === name) < i);
    if (twice) throw new UsageError(`The ${twice.name} is named twice. A node cannot vouch for itself.`);
    this.serving = this.members;
    this.lastAsked = this.members[0];
  }

  /** Of the node that gave the latest answer, so that a refusal of that answer names it. */
  get description(): string {
    return this.lastAsked.name;
  }

  /**
   * A second node is sent the very request that the first failed. So two nodes that compare notes learn no more of a
   * ring or a window than one does, and a payment has the same txid at both.
   */
  readonly call: NodeLink['call'] = async (name, params, options) => {
    const { serving } = this;
    let silence: UnreachableError | undefined;
    for (let i = 0; ; i++) {
      const [member, next] = [serving[i], serving.at(i + 1)];
      try {
        return await (next ? member.hurried : member.link).call(name, params, options);
      } catch (error) {
        options?.signal?.throwIfAborted();
        // The silent node may have the payment, so another's refusal must not free its coins for a second one.
        if (!next || !isWorthRepeating(error)) throw name === 'send_raw_transaction' ? (silence ?? error) : error;
        if (!(error instanceof UnreachableError)) continue;
        silence ??= error;
        this.drop(member, error);
      } finally {
        this.lastAsked = member;
      }
    }
  };

  /** `listener` hears of a node that is given up between two syncs. */
  onFailover(listener: (message: string) => void): void {
    this.listeners.push(listener);
  }

  serveFrom(members: readonly Member[]): void {
    this.serving = members;
    this.lastAsked = members[0];
  }

  /** False if no other node could take its place. */
  dropLiar(error: LyingNodeError): boolean {
    const liar = this.serving.find(({ name }) => name === error.node);
    return liar !== undefined && this.drop(liar, error);
  }

  private drop(member: Member, cause: CoinCyncError): boolean {
    member.setAside(cause);
    const others = this.serving.filter((each) => each !== member);
    if (others.length === 0) return false;
    this.serving = others;
    for (const listener of this.listeners) listener(`${faultOf(cause)} The ${others[0].name} takes its place.`);
    return true;
  }
}

/** Without the advice to use another node, which the wallet is already following. */
export function faultOf(error: CoinCyncError): string {
  if (error instanceof LyingNodeError) return `The ${error.node} sent ${error.fault}.`;
  return error instanceof UnreachableError ? error.message.split(/(?<=\.) /)[0] : error.message;
}

/** Starts `work` again if it catches a node lying and another is left. It must have sent no payment by then. */
export async function aroundLiars<T>(node: NodeLink, work: () => Promise<T>): Promise<T> {
  for (;;) {
    try {
      return await work();
    } catch (error) {
      if (!(node instanceof NodeGroup && error instanceof LyingNodeError && node.dropLiar(error))) throw error;
    }
  }
}
