// Rings for a payment's coins, from a node that must not learn which members are real.
import { setImmediate } from 'node:timers/promises';
import type { RingMember } from '../../crypto/clsag.js';
import { areCanonicalPoints, commit } from '../../crypto/point.js';
import { usableFrom } from '../../protocol/maturity.js';
import { blindingOf } from '../../protocol/output.js';
import { decoyCandidates, nameOf, type OutputLists, type OutputRef } from '../../protocol/rings/decoys.js';
import { equalBytes, fromHex, isAllZero, toHex } from '../../support/bytes.js';
import { CoinCyncError } from '../../support/errors.js';
import type { Random } from '../../support/random.js';
import type { CoverChooser, OnlineWallet } from '../spending/method.js';
import type { OutputPin, Pin } from '../spending/pins.js';
import type { Coin, Decoy, WalletState } from '../state/state.js';
import type { NodeLink } from '../node-link.js';
import { fetchOutputLists, fetchOutputs, type ListedOutput, untrueOutputsError } from './output-lookup.js';

/** Candidates asked for each empty place. A second request holds only decoys, so the first should nearly always do. */
const CANDIDATES_PER_PLACE = 3;
const MAX_REQUEST_ROUNDS = 6;

/** In any order, with the coin among the members. */
export type Ring = readonly RingMember[];

/** What a node has seen beside a coin, by its public key. */
export const keptDecoysOf = (state: WalletState, coin: string): readonly Decoy[] => state.decoys.get(coin) ?? [];

function keepDecoys(state: WalletState, coin: Coin, decoys: readonly Decoy[]): void {
  state.decoys.set(coin.publicKey, decoys);
}

/** One coin's ring while it is filled. */
class RingDraft {
  readonly real: OutputRef;
  /** In order of preference: first its pins, then what a node has already seen beside this coin. */
  readonly candidates: Decoy[];
  readonly members: RingMember[];
  chosen: Decoy[] = [];
  private readonly fresh: Generator<OutputRef, void>;

  constructor(
    readonly coin: Coin,
    private readonly size: number,
    private readonly pins: readonly OutputPin[],
    kept: readonly Decoy[],
    lists: OutputLists,
    random: Random,
  ) {
    this.real = { kind: coin.kind, index: coin.globalIndex };
    const pinned = pins.map(({ kind, index }): Decoy => ({ kind, index }));
    this.candidates = [...pinned, ...kept].filter(({ kind, index }) => index < lists[kind].length);
    // The index of a kept member may have passed to another output, which is then free to be drawn.
    const taken = this.candidates.filter(({ member }) => !member || member.height !== undefined);
    this.fresh = decoyCandidates(coin.kind, [this.real, ...taken], lists, random);
    const commitment = commit(coin.amount, blindingOf(fromHex(coin.sharedSecret), coin.kind));
    this.members = [{ publicKey: fromHex(coin.publicKey), commitment }];
  }

  get emptyPlaces(): number {
    return this.size - this.members.length;
  }

  drawMore(count: number): void {
    for (let drawn = 0; drawn < count; drawn++) {
      const next = this.fresh.next();
      if (next.done) return;
      this.candidates.push(next.value);
    }
  }

  /** After `fill`. */
  checkPins(node: NodeLink, outputs: ReadonlyMap<string, ListedOutput>): void {
    for (const pin of this.pins) {
      const found = outputs.get(nameOf(pin))?.public_key;
      if (!found || !this.members.some(({ publicKey }) => equalBytes(publicKey, found))) throw untrueOutputsError(node);
      if ('is' in pin.key ? toHex(found) !== pin.key.is : toHex(found) === pin.key.isNot)
        throw untrueOutputsError(node);
    }
  }

  fill(node: NodeLink, outputs: ReadonlyMap<string, ListedOutput>, nextHeight: number): void {
    const [ours] = this.members;
    const real = outputs.get(nameOf(this.real));
    if (!real || !equalBytes(real.public_key, ours.publicKey) || !equalBytes(real.commitment, ours.commitment)) {
      throw untrueOutputsError(node);
    }
    this.members.length = 1;
    this.chosen = [];
    for (const { kind, index, member } of this.candidates) {
      if (this.emptyPlaces === 0) return;
      const output = outputs.get(nameOf({ kind, index }));
      if (!output || usableFrom(kind, output.height, output.lock_height ?? undefined) > nextHeight) continue;
      const { public_key: publicKey, commitment, height } = output;
      if (member && member.publicKey !== toHex(publicKey)) continue;
      if (this.members.some((each) => equalBytes(each.publicKey, publicKey))) continue;
      if ([publicKey, commitment].some(isAllZero) || !areCanonicalPoints([publicKey, commitment])) {
        throw untrueOutputsError(node);
      }
      this.members.push({ publicKey, commitment });
      this.chosen.push({ kind, index, member: { publicKey: toHex(publicKey), commitment: toHex(commitment), height } });
    }
  }
}

/**
 * The candidates are saved before they are asked for: a node that failed the request and then saw a fresh draw would
 * find the real output in both.
 */
async function fillRings(
  drafts: readonly RingDraft[],
  ringSize: number,
  nextHeight: number,
  { node, state, save, signal }: OnlineWallet,
): Promise<Ring[]> {
  for (let round = 0; drafts.some((draft) => draft.emptyPlaces > 0); round++) {
    if (round === MAX_REQUEST_ROUNDS) {
      throw new CoinCyncError(`The node shows too few usable outputs for a ring of ${ringSize}. Nothing was sent.`);
    }
    for (const draft of drafts) {
      const missing = draft.emptyPlaces - (round === 0 ? draft.candidates.length : 0);
      draft.drawMore(missing * CANDIDATES_PER_PLACE ** Math.max(1, round));
      keepDecoys(state, draft.coin, draft.candidates);
      await setImmediate();
    }
    await save();
    const wanted = drafts.flatMap(({ real, candidates }) => [real, ...candidates]);
    const outputs = await fetchOutputs(node, wanted, signal);
    for (const draft of drafts) {
      draft.fill(node, outputs, nextHeight);
      draft.checkPins(node, outputs);
      await setImmediate();
    }
  }
  for (const { coin, chosen } of drafts) keepDecoys(state, coin, chosen);
  return drafts.map(({ members }) => members);
}

function asOutputPin(pin: Pin): OutputPin {
  if (pin.kind === 'set') throw new RangeError('a ring can hold only single outputs');
  return pin;
}

export async function ringChooser(ringSize: number, wallet: OnlineWallet): Promise<CoverChooser<Ring>> {
  const { node, state, random, signal } = wallet;
  const nextHeight = state.height + 1;
  const lists = await fetchOutputLists(node, nextHeight, signal);
  return (requests) => {
    const drafts = requests.map(
      ({ coin, pins }) =>
        new RingDraft(coin, ringSize, pins.map(asOutputPin), keptDecoysOf(state, coin.publicKey), lists, random),
    );
    return fillRings(drafts, ringSize, nextHeight, wallet);
  };
}
