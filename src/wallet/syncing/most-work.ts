// Brings a wallet to the chain with the most work among its nodes. What a node says of its work only decides whether
// it is asked to show it.
import { mayBeBehind, warningsOf } from '../../api/node-warnings.js';
import { UnreachableError } from '../../api/rpc-error.js';
import { equalBytes, toHex } from '../../support/bytes.js';
import { CoinCyncError } from '../../support/errors.js';
import { tipOf } from '../checking/header-walk.js';
import { LessWorkError, LyingNodeError } from '../checking/lying-node.js';
import type { NodeLink } from '../node-link.js';
import type { SyncOptions } from '../scanning/sync.js';
import { weighTip } from '../scanning/weigh-tip.js';
import type { WalletSession } from '../session.js';
import type { ComparedPosition, CompareOptions } from './compare.js';
import { MAX_NODES, type Member, NodeGroup } from '../nodes/node-group.js';
import { callRoll, faultAt, type NodeInfo, noNodeError } from '../nodes/roll-call.js';
import type { NodeStanding } from '../nodes/standing.js';

export type Scan = (node: NodeLink, options: CompareOptions) => Promise<ComparedPosition>;

export interface Followed {
  /** The node whose chain the wallet is on, and what it said of itself. */
  node: NodeLink;
  info: NodeInfo;
  position: ComparedPosition;
  nodes: NodeStanding[];
}

/** A failure of the wallet's own, such as a full disk, which no other node would cure. */
export class OwnFailure extends Error {}

const isSure = (info: NodeInfo): boolean => info.synced && !warningsOf(info).some(mayBeBehind);

/** The later scan's, with the totals of both. */
function joined(earlier: ComparedPosition | undefined, later: ComparedPosition): ComparedPosition {
  if (!earlier) return later;
  const rewinds = [earlier.rewoundTo, later.rewoundTo].filter((height) => height !== undefined);
  const headers = earlier.checks.headers + later.checks.headers;
  const proofsOfWork = earlier.checks.proofsOfWork + later.checks.proofsOfWork;
  return {
    ...later,
    rewoundTo: rewinds.length > 0 ? Math.min(...rewinds) : undefined,
    correction: later.correction ?? earlier.correction,
    checks: { ...later.checks, headers, proofsOfWork },
  };
}

class Comparison {
  private readonly present = new Map<Member, NodeInfo>();
  /** What each node said, whether or not it has failed since. */
  private readonly heights = new Map<Member, number>();
  private readonly failed = new Map<Member, CoinCyncError>();
  private readonly scans = new Map<Member, number>();
  /** Those that deserve another try, and all the time they need, if no other node will do. */
  private readonly lastResorts: Member[] = [];
  private leader: { member: Member; info: NodeInfo; height: number } | undefined;
  private position: ComparedPosition | undefined;

  constructor(
    private readonly session: WalletSession,
    private readonly group: NodeGroup,
    private readonly options: SyncOptions,
    private readonly scan: Scan,
  ) {}

  async run(): Promise<Followed> {
    const { members } = this.group;
    for (const member of members) {
      const cause = member.restingFor;
      if (cause) this.failed.set(member, cause);
    }
    await this.compare(
      members.filter((member) => !this.failed.has(member)),
      true,
    );
    if (!this.leader) await this.compare(this.leftOver(), false);
    if (!this.leader || !this.position) throw noNodeError(this.failed);

    const { member: leader, info, height } = this.leader;
    const position = { ...this.position, nodeHeight: height };
    const nodes = await Promise.all(members.map((member) => this.standingOf(member, leader, height)));
    const spares = members.filter((_, i) => nodes[i].standing === 'agrees');
    this.group.serveFrom([leader, ...spares]);
    return { node: spares.length > 0 ? leader.hurried : leader.link, info, position, nodes };
  }

  private leftOver(): Member[] {
    return this.group.members.filter(
      (member) => this.lastResorts.includes(member) || (member.restingFor && !this.scans.has(member)),
    );
  }

  private async compare(members: readonly Member[], mayHurry: boolean): Promise<void> {
    const roll = await callRoll(members, this.group.patience.tipMs, this.options.signal);
    for (const [member, error] of roll.failed) this.failed.set(member, error);
    for (const [member, info] of this.byPreference(roll.present)) {
      this.failed.delete(member);
      this.scans.delete(member);
      this.present.set(member, info);
      this.heights.set(member, info.height);
      member.reinstate();
    }
    for (let next = this.challenger(); next; next = this.challenger()) {
      await this.follow(...next, mayHurry && this.present.size > 1);
    }
  }

  /** As they were named, but a view-only wallet needs the rings that a pruned node has cut. */
  private byPreference(present: ReadonlyMap<Member, NodeInfo>): [Member, NodeInfo][] {
    const { keyring, state } = this.session;
    const lack = ({ pruned_up_to: pruned = 0 }: NodeInfo): number =>
      keyring.hasSpendKeys ? 0 : Math.max(0, pruned - state.height);
    return [...present].sort(([, left], [, right]) => lack(left) - lack(right));
  }

  /** The first node that might serve the wallet better than the one that it follows. */
  private challenger(): [Member, NodeInfo] | undefined {
    const { leader } = this;
    return [...this.present].find(([member, info]) => {
      const scans = this.scans.get(member) ?? 0;
      // It is scanned again only after another node has taken the wallet away from it, and then failed.
      if (member === leader?.member || scans === MAX_NODES) return false;
      if (!leader) return true;
      if (!this.isAtOurTip(info)) return scans === 0 && (this.claimsMore(info) || this.isAtBestTip(info));
      return this.isBetterAtOurTip(info) || (scans === 0 && this.couldBearWitness(member));
    });
  }

  private isBetterAtOurTip(info: NodeInfo): boolean {
    const { leader } = this;
    return !leader || leader.height < this.session.state.height || (isSure(info) && !isSure(leader.info));
  }

  /** The same tip does not show the same contents, for some of which the wallet has only another node's word. */
  private couldBearWitness({ name }: Member): boolean {
    return (this.session.state.accounts ?? []).some(({ node }) => node !== undefined && node !== name);
  }

  private isAtOurTip(info: NodeInfo): boolean {
    return toHex(info.tip_hash) === this.session.ledger.tipHash;
  }

  /** A scan that was stopped has yet to reach the tip that it checked. */
  private isAtBestTip(info: NodeInfo): boolean {
    const { bestChain } = this.session.state;
    return bestChain !== undefined && toHex(info.tip_hash) === tipOf(bestChain).hash;
  }

  private claimsMore(info: NodeInfo): boolean {
    return info.total_difficulty > (this.position?.checks.work ?? 0n);
  }

  private async follow(member: Member, info: NodeInfo, isHurried: boolean): Promise<void> {
    const { ledger, state } = this.session;
    const [tipBefore, bestBefore] = [ledger.tipHash, state.bestChain];
    // The owner's say-so is for the node that is preferred, and no reason to take the weakest of them all.
    const options = this.scans.size === 0 ? this.options : { ...this.options, acceptLessWork: false };
    this.scans.set(member, (this.scans.get(member) ?? 0) + 1);
    try {
      const link = isHurried ? member.hurried : member.link;
      if (this.leader && !this.isAtOurTip(info)) await this.demandMoreWork(link);
      // Otherwise any node that claims to have pruned could put its own contents in place of the followed one's.
      const position = await this.scan(link, { ...options, upheld: this.leader?.member.name });
      const { correction, nodeHeight } = position;
      this.position = joined(this.position, position);
      if (correction?.isProven) this.refuseLiars(correction.earlier);
      const isBetter = nodeHeight === state.height && this.isBetterAtOurTip(info);
      if (this.leader && !correction && !isBetter && ledger.tipHash === tipBefore) return;
      this.leader = { member, info, height: nodeHeight };
    } catch (error) {
      this.options.signal?.throwIfAborted();
      if (!(error instanceof CoinCyncError)) throw error;
      this.refuse(member, error);
      if (isHurried && error instanceof UnreachableError) this.lastResorts.push(member);
      if (ledger.tipHash !== tipBefore || state.bestChain !== bestBefore) this.leader = undefined;
    }
  }

  /** Before any scan, which would also move to a branch of equal work. */
  private async demandMoreWork(link: NodeLink): Promise<void> {
    const { work, standing } = await weighTip(this.session, link, this.options);
    if (standing === 'same' || work > (this.position?.checks.work ?? 0n)) return;
    throw new LyingNodeError(link, 'a chain with less work than it claims');
  }

  private refuse(member: Member, error: CoinCyncError): void {
    this.present.delete(member);
    // A node on a weaker branch is likely to be honest, and to join the others soon.
    if (!(error instanceof LessWorkError)) member.setAside(error);
    this.failed.set(member, error);
  }

  private refuseLiars(names: readonly string[]): void {
    for (const member of this.group.members.filter(({ name }) => names.includes(name))) {
      this.refuse(member, new LyingNodeError(member.hurried, 'false contents for its blocks'));
    }
  }

  private async standingOf(member: Member, leader: Member, leaderHeight: number): Promise<NodeStanding> {
    const node = member.name;
    if (member === leader) return { node, standing: 'followed', height: leaderHeight };
    const error = this.failed.get(member);
    if (error instanceof LessWorkError) return { node, standing: 'forked', height: this.heights.get(member) };
    if (error) {
      const standing = error instanceof UnreachableError ? 'unreachable' : 'refused';
      return { node, standing, height: undefined, fault: faultAt(member, error) };
    }
    const info = await this.latestInfo(member);
    const { height } = info;
    if (this.isAtOurTip(info)) return { node, standing: 'agrees', height };
    return { node, standing: (await this.isOnChainOf(leader, info)) ? 'behind' : 'forked', height };
  }

  /** A block that came during the scan is no disagreement. */
  private async latestInfo(member: Member): Promise<NodeInfo> {
    const known = this.present.get(member);
    if (!known) throw new RangeError('a node that has not failed has answered');
    if (this.isAtOurTip(known)) return known;
    const latest = await this.askBriefly((options) => member.link.call('get_info', {}, options));
    return latest && (this.isAtOurTip(latest) || !this.claimsMore(latest)) ? latest : known;
  }

  private async isOnChainOf({ link }: Member, { height, tip_hash: tip }: NodeInfo): Promise<boolean> {
    const answer = await this.askBriefly((options) => link.call('get_block_hashes', { heights: [height] }, options));
    const hash = answer?.hashes.at(0);
    return hash ? equalBytes(hash, tip) : false;
  }

  /** For what only words a warning. */
  private async askBriefly<T>(
    ask: (options: { signal: AbortSignal | undefined; timeoutMs: number }) => Promise<T>,
  ): Promise<T | undefined> {
    try {
      return await ask({ signal: this.options.signal, timeoutMs: this.group.patience.tipMs });
    } catch (error) {
      this.options.signal?.throwIfAborted();
      if (error instanceof CoinCyncError) return undefined;
      throw error;
    }
  }
}

/** `scan` follows one node to its tip. It wraps in `OwnFailure` what is not the node's fault. */
export async function followMostWork(
  session: WalletSession,
  node: NodeLink,
  options: SyncOptions,
  scan: Scan,
): Promise<Followed> {
  try {
    if (node instanceof NodeGroup) return await new Comparison(session, node, options, scan).run();
    const info = await node.call('get_info', {}, { signal: options.signal });
    const position = await scan(node, options);
    const standing = { node: node.description ?? 'node', standing: 'followed', height: position.nodeHeight } as const;
    return { node, info, position, nodes: [standing] };
  } catch (error) {
    throw error instanceof OwnFailure ? error.cause : error;
  }
}
