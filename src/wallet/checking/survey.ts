// Checks a node's headers up to its tip, before any block under them is scanned. It changes nothing in the wallet.
import { DIFFICULTY_WINDOW } from '../../consensus/difficulty.js';
import type { HashedHeader } from '../../consensus/header-state.js';
import { BLOCK_SECONDS } from '../../protocol/constants.js';
import { equalBytes, fromHex, toHex } from '../../support/bytes.js';
import { unixSeconds } from '../../support/clock.js';
import { formatCount } from '../../support/text.js';
import type { NodeLink } from '../node-link.js';
import type { BestChain, Landmark } from '../state/checked.js';
import type { WalletState } from '../state/state.js';
import type { HashRun } from './hash-run.js';
import { chainUpTo, genesisChain, HeaderWalk, tipOf } from './header-walk.js';
import { ChainMovedError, LyingNodeError, UnminedHeaderError } from './lying-node.js';
import type { CheckingWallet, NodeTip } from './node-tip.js';
import { checkProofsOfWork } from './proofs-of-work.js';
import { refuseIfUnmined, rememberUnmined } from './unmined-headers.js';
import { WorkSample } from './work-sample.js';

/** A chain may be this many blocks longer than one that has grown at twice the pace since genesis. */
const SPARE_BLOCKS = 1_000_000;
const REMEMBERED_TIPS = 16;

export interface HeaderSource {
  readonly node: NodeLink;
  readonly signal: AbortSignal | undefined;
  /** Some headers from `first` on, unchecked. It need give none past `last`. */
  headersFrom(first: number, last: number): Promise<readonly HashedHeader[]>;
}

export interface ClaimedTip {
  tipHeight: number;
  tipHash: Uint8Array;
}

export interface Survey {
  /** The node's, up to its tip. */
  chain: BestChain;
  standing: NodeTip['standing'];
  /** The height up to which the node's chain is known to be the best that the wallet had checked. */
  sharedHeight: number;
  /** From the height that was asked for, or before. */
  hashes: HashRun;
  newHeaders: number;
  /** Until `proveWork` has passed these, the chain's work is only a claim. */
  sample: HashedHeader[];
}

/** Tips whose work has passed, so that weighing a node and then following it draws one sample. */
const provedTips = new WeakMap<WalletState, string[]>();

export const bestChainOf = ({ state, network }: Pick<CheckingWallet, 'state' | 'network'>): BestChain =>
  state.bestChain ?? genesisChain(network);

/** Headers `first` to `last`, which link to one another and to `parentHash`. */
async function* linkedHeaders(
  source: HeaderSource,
  first: number,
  last: number,
  parentHash?: Uint8Array,
): AsyncGenerator<readonly HashedHeader[]> {
  for (let height = first; height <= last;) {
    const page = (await source.headersFrom(height, last)).slice(0, last + 1 - height);
    if (page.length === 0) throw new ChainMovedError(source.node);
    for (const { header, hash } of page) {
      const isLinked = header.height === height++ && equalBytes(header.prevHash, parentHash ?? header.prevHash);
      if (!isLinked) throw new ChainMovedError(source.node);
      parentHash = hash;
    }
    yield page;
    source.signal?.throwIfAborted();
  }
}

/** The `count` headers that end with a block whose hash is known, and which that hash vouches for. */
export async function headersUpTo(
  source: HeaderSource,
  height: number,
  hash: Uint8Array,
  count: number,
): Promise<HashedHeader[]> {
  const headers: HashedHeader[] = [];
  for await (const page of linkedHeaders(source, Math.max(1, height + 1 - count), height)) headers.push(...page);
  if (!equalBytes(headers[headers.length - 1].hash, hash)) throw new ChainMovedError(source.node);
  return headers;
}

/** The landmarks that the node says are its own too. The walk finds out if they are not. */
async function sharedLandmarks(
  best: BestChain,
  source: HeaderSource,
  { tipHeight, tipHash }: ClaimedTip,
): Promise<Landmark[]> {
  const { landmarks } = best;
  const { height, hash } = tipOf(best);
  if (height === 0 || (tipHeight === height && toHex(tipHash) === hash)) return landmarks;
  const next = tipHeight > height ? (await source.headersFrom(height + 1, height + 1)).at(0) : undefined;
  if (next && toHex(next.header.prevHash) === hash) return landmarks;
  const heights = landmarks.map((each) => each.height);
  const { hashes } = await source.node.call('get_block_hashes', { heights }, { signal: source.signal });
  const parting = landmarks.findIndex(
    (each, i) => each.height > tipHeight || !hashes[i] || toHex(hashes[i]) !== each.hash,
  );
  return parting < 0 ? landmarks : landmarks.slice(0, parting);
}

async function chainAt(
  wallet: CheckingWallet,
  best: BestChain,
  source: HeaderSource,
  landmark: Landmark | undefined,
): Promise<BestChain> {
  if (landmark === tipOf(best)) return best;
  if (!landmark?.height) return { ...genesisChain(wallet.network), highestDifficulty: best.highestDifficulty };
  return chainUpTo(best, await headersUpTo(source, landmark.height, fromHex(landmark.hash), DIFFICULTY_WINDOW + 1));
}

/** Checks every rule of the headers but their proofs of work, from `fromHeight` or before. */
export async function surveyChain(
  wallet: CheckingWallet,
  source: HeaderSource,
  claimed: ClaimedTip,
  fromHeight: number,
  onProgress?: () => void,
): Promise<Survey> {
  const { network, state } = wallet;
  const { tipHeight } = claimed;
  const now = unixSeconds(wallet.clock);
  if (tipHeight > SPARE_BLOCKS + (2 * Math.max(0, now - network.genesisTime)) / BLOCK_SECONDS) {
    throw new LyingNodeError(
      source.node,
      `a tip at block ${formatCount(tipHeight)}, which no chain can have reached yet`,
    );
  }
  const best = bestChainOf(wallet);
  const shared = await sharedLandmarks(best, source, claimed);
  const start = await chainAt(
    wallet,
    best,
    source,
    shared.findLast(({ height }) => height <= fromHeight),
  );

  const walk = new HeaderWalk(start, network, source.node, now);
  const sample = new WorkSample(wallet.random);
  const landmarks = new Map(best.landmarks.map(({ height, hash }) => [height, hash]));
  const proved = new Set(provedTips.get(state));
  let [sharedHeight, isForked] = [walk.tip.height, false];
  for await (const page of linkedHeaders(source, sharedHeight + 1, tipHeight, walk.tip.hash)) {
    for (const hashed of page) {
      const [hash, landmark] = [walk.add(hashed), landmarks.get(hashed.header.height)];
      refuseIfUnmined(state, source.node, hash);
      if (hash === landmark) sharedHeight = hashed.header.height;
      else if (landmark !== undefined) isForked = true;
      if (hash === landmark || proved.has(hash)) sample.clear();
      else sample.add(hashed);
    }
    onProgress?.();
  }
  if (!equalBytes(walk.tip.hash, claimed.tipHash)) throw new ChainMovedError(source.node);

  const lead = tipHeight - tipOf(best).height;
  const inLine = lead === 0 ? 'same' : lead > 0 ? 'ahead' : 'behind';
  // A branch can part and end between two landmarks. A part of the best chain would have less work than the whole.
  isForked ||= lead < 0 && walk.tip.work >= tipOf(best).work;
  return {
    chain: walk.chain,
    standing: isForked ? 'forked' : inLine,
    sharedHeight,
    hashes: walk.hashes,
    newHeaders: tipHeight - sharedHeight,
    sample: sample.headers,
  };
}

export async function proveWork(
  { network, state }: CheckingWallet,
  { node, signal }: HeaderSource,
  { chain, sample }: Survey,
): Promise<void> {
  if (sample.length === 0) return;
  try {
    await checkProofsOfWork(sample, network, node, signal);
  } catch (error) {
    if (error instanceof UnminedHeaderError) rememberUnmined(state, error);
    throw error;
  }
  provedTips.set(state, [...(provedTips.get(state) ?? []), tipOf(chain).hash].slice(-REMEMBERED_TIPS));
}
