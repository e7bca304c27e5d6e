// The first pass over a peer's headers. It keeps almost none of them, and hashes few, so a cheap chain costs us little.
import type { Chain } from '../../chain/chain.js';
import { checkHeader, PrematureBlockError } from '../../consensus/header-rules.js';
import { advanceHeaderState, type HashedHeader, type HeaderState } from '../../consensus/header-state.js';
import { headerHash } from '../../protocol/header.js';
import { violationOf } from '../../protocol/rule-error.js';
import { equalBytes, isAllZero } from '../../support/bytes.js';
import { type Clock, unixSeconds } from '../../support/clock.js';
import type { Random } from '../../support/random.js';
import { inTimeSlices } from '../../support/time-slices.js';
import { PeerFault, PeerGoneError } from '../faults.js';
import { MAX_HEADERS, MAX_LOCATOR } from '../messages.js';
import type { Peer } from '../peer.js';
import { WorkSample } from './work-sample.js';

const DENSE_LOCATOR_STEPS = 10;

/** A peer's headers past our chain. They keep every rule, but their proof of work is yet to be checked. */
export interface Branch {
  peer: Peer;
  end: HeaderState;
  /** The first headers that we lack. With these in hand, a fetch gains blocks even if the peer then stalls. */
  firstBatch: HashedHeader[];
  /** The last hash and the length of each later batch. They hold the peer to the same headers in the second pass. */
  laterBatches: { lastHash: Uint8Array; length: number }[];
  sample: WorkSample;
  /** Of the first header that we lack and that carries a kernel root. */
  firstRootHeight?: number | undefined;
  /** It was cut short at a header that is ahead of our clock. */
  isPremature: boolean;
}

export interface SurveyOptions {
  chain: Chain;
  clock: Clock;
  random: Random;
  /** The last hash of the branch that is being fetched. */
  fetching: Uint8Array | undefined;
  /** Asked between batches. */
  isWanted: () => boolean;
  onBatch: () => void;
}

/** Follows each pause that comes before a read of the database: a node that stops drops its peers first. */
function demandConnected(peer: Peer): void {
  if (!peer.isConnected) throw new PeerGoneError();
}

/** Our main chain's hashes from the tip back, ever further apart, down to genesis. */
function locatorOf({ store, height: tipHeight }: Chain): Uint8Array[] {
  const heights = [tipHeight];
  for (let step = 1, height = tipHeight; height > 0; step *= heights.length < DENSE_LOCATOR_STEPS ? 1 : 2) {
    heights.push((height = heights.length < MAX_LOCATOR - 2 ? Math.max(0, height - step) : 0));
  }
  return heights.flatMap((height) => store.hashAt(height) ?? []);
}

export async function requestHeaders(peer: Peer, locator: Uint8Array[]): Promise<HashedHeader[]> {
  const hashed: HashedHeader[] = [];
  await inTimeSlices(await peer.request('getHeaders', locator), (header) => {
    hashed.push({ header, hash: headerHash(header) });
  });
  demandConnected(peer);
  return hashed;
}

/** Takes headers onto the branch until one is premature. Throws for one that breaks a rule. */
async function extend(branch: Branch, batch: HashedHeader[], { chain, clock }: SurveyOptions): Promise<void> {
  const taken: HashedHeader[] = [];
  await inTimeSlices(batch, (hashed) => {
    if (branch.isPremature) return;
    demandConnected(branch.peer);
    const check = (): void => checkHeader(hashed, branch.end, chain.params, unixSeconds(clock));
    const fault = chain.knownFault(hashed.hash) ?? violationOf(check);
    branch.isPremature = fault instanceof PrematureBlockError;
    if (branch.isPremature) return;
    if (fault) throw fault;
    branch.end = advanceHeaderState(branch.end, hashed);
    taken.push(hashed);
  });
  demandConnected(branch.peer);
  const lacking = taken.filter(({ hash }) => !chain.store.glanceAt(hash));
  branch.sample.add(lacking);
  branch.firstRootHeight ??= lacking.find(({ header }) => !isAllZero(header.mwKernelRoot))?.header.height;
  const rest = branch.firstBatch.length === 0 ? lacking : taken;
  branch.firstBatch.push(...rest.splice(0, MAX_HEADERS - branch.firstBatch.length));
  if (rest.length > 0) branch.laterBatches.push({ lastHash: branch.end.hash, length: rest.length });
}

/** Follows the peer's headers as far as its claim. `later` means that they go on from the branch being fetched. */
export async function survey(peer: Peer, options: SurveyOptions): Promise<Branch | 'later' | 'nothing'> {
  const { chain, fetching, random, isWanted } = options;
  const claimed = peer.claim.work;
  const locator = [...(fetching ? [fetching] : []), ...locatorOf(chain)];
  let batch = await requestHeaders(peer, locator);
  if (batch.length === 0) return 'nothing';
  const { prevHash } = batch[0].header;
  if (!locator.some((hash) => equalBytes(hash, prevHash))) throw new PeerFault('headers that were not asked for');
  const fork = chain.store.entry(prevHash);
  if (!fork) return 'later';

  const sample = new WorkSample(random);
  const end = chain.headerStateOf(fork);
  const branch: Branch = { peer, end, firstBatch: [], laterBatches: [], sample, isPremature: false };
  for (;;) {
    await extend(branch, batch, options);
    if (branch.isPremature || batch.length < MAX_HEADERS || branch.end.work >= claimed || !isWanted()) return branch;
    options.onBatch();
    batch = await requestHeaders(peer, [branch.end.hash]);
  }
}

/** The branch's headers again, in order. It ends early if the peer has moved to another chain. */
export async function* headersOf(
  { peer, firstBatch, laterBatches }: Branch,
  isWanted: (hash: Uint8Array) => boolean = () => true,
): AsyncGenerator<HashedHeader[]> {
  yield firstBatch.filter(({ hash }) => isWanted(hash));
  let previous = firstBatch[firstBatch.length - 1].hash;
  for (const { lastHash, length } of laterBatches) {
    if (!isWanted(lastHash)) {
      previous = lastHash;
      continue;
    }
    const batch = (await requestHeaders(peer, [previous])).slice(0, length);
    for (const { header, hash } of batch) {
      if (!equalBytes(header.prevHash, previous)) throw new PeerFault('headers that do not link up');
      previous = hash;
    }
    if (!equalBytes(previous, lastHash)) return;
    yield batch.filter(({ hash }) => isWanted(hash));
  }
}
