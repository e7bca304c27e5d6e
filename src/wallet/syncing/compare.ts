// At a new node, holds what other nodes said against what this one says, and scans again where the two differ.
// What it asks follows from what the nodes said, and never from what the wallet owns.
import { RPC_ERROR, RpcError } from '../../api/rpc-error.js';
import { toHex } from '../../support/bytes.js';
import { formatCount } from '../../support/text.js';
import { LyingNodeError } from '../checking/lying-node.js';
import type { NodeLink } from '../node-link.js';
import { NAMELESS, nameOfNode, noteAgreement } from '../scanning/accounts.js';
import { blurredStart } from '../scanning/checkpoints.js';
import { type CoinChanges, coinChangesSince, noteCoins } from '../scanning/coin-changes.js';
import { type ChainPosition, followChain, type SyncOptions } from '../scanning/sync.js';
import type { WalletSession } from '../session.js';
import type { Account, Dispute, Told } from '../state/accounts.js';
import type { WalletState } from '../state/state.js';
import { contentDiffers, type Reading, retell, scanForm, type Stretch, wholeForm } from './retelling.js';

/** The most whole blocks that are fetched to learn which of two nodes is right. */
export const MAX_BLOCKS_AS_PROOF = 20_000;

export interface Correction extends Dispute {
  /** Unset if an earlier sync began the correction, and was stopped. */
  changes: CoinChanges | undefined;
}

export interface CompareOptions extends SyncOptions {
  /** The name of a node whose word stands against this one's, unless whole blocks prove it false. */
  upheld?: string | undefined;
}

export interface ComparedPosition extends ChainPosition {
  /** Two nodes gave different contents for the same blocks, and the wallet now has those of the later. */
  correction: Correction | undefined;
}

const blocksOf = ({ from, to }: Pick<Stretch, 'from' | 'to'>): string =>
  from === to ? `block ${formatCount(to)}` : `blocks ${formatCount(from)} to ${formatCount(to)}`;

export function explainDispute(dispute: Dispute): string {
  const earlier = `The ${dispute.earlier.join(' or the ')}`;
  return dispute.isProven
    ? `${earlier} gave this wallet false contents for ${blocksOf(dispute)}, as whole blocks prove. ` +
        `The wallet has scanned again at the ${dispute.later}. Do not use the other again.`
    : `${earlier} and the ${dispute.later} gave different contents for ${blocksOf(dispute)}, so one of them is ` +
        'faulty or lying. The wallet has scanned again at the second. To be sure, use a third that keeps whole blocks.';
}

/** Those that cover the heights, up to the last checkpoint at or below `shared`. */
function stretchesOver(
  { checkpoints, accounts = [] }: WalletState,
  from: number,
  to: number,
  shared: number,
): Stretch[] {
  const stretches: Stretch[] = [];
  let start: Pick<Stretch, 'from' | 'before'> = { from: accounts[0].from, before: undefined };
  for (const { height, hash, told } of checkpoints) {
    if (!told) continue;
    if (height > shared || start.from > to) break;
    if (height >= from) stretches.push({ ...start, to: height, hash, after: told });
    start = { from: height + 1, before: told };
  }
  return stretches;
}

/** Its blocks were held to kernel roots as they were scanned. */
const isHeld = ({ heldKernels }: WalletState, { from, to }: Account): boolean =>
  heldKernels !== undefined && heldKernels.from <= from && to <= heldKernels.height;

/** The highest checkpoint that the node has too. */
async function sharedHeight({ checkpoints }: WalletState, { node, signal }: Reading): Promise<number> {
  const heights = checkpoints.map(({ height }) => height);
  const { hashes } = await node.call('get_block_hashes', { heights }, { signal });
  return checkpoints.findLast(({ hash }, i) => hashes[i] && toHex(hashes[i]) === hash)?.height ?? 0;
}

const falseContents = ({ node }: Reading, stretch: Stretch, proof: string): LyingNodeError =>
  new LyingNodeError(node, `outputs or spends for ${blocksOf(stretch)} that ${proof}`);

/** Whether whole blocks bear the node out. False if they cannot be had. It throws if they show that the node lies. */
async function isBorneOut(tellings: ReadonlyMap<Stretch, Told>, reading: Reading): Promise<boolean> {
  const stretches = [...tellings.keys()];
  if (stretches.reduce((count, { from, to }) => count + to - from + 1, 0) > MAX_BLOCKS_AS_PROOF) return false;
  let read = 0;
  try {
    for await (const [stretch, whole] of retell(stretches, wholeForm(reading), reading.withRings)) {
      if (contentDiffers(stretch, whole, tellings.get(stretch) ?? whole)) {
        throw falseContents(reading, stretch, 'its own whole blocks do not hold');
      }
      read++;
    }
  } catch (error) {
    if (error instanceof RpcError && error.code === RPC_ERROR.pruned) return false;
    throw error;
  }
  if (read === stretches.length) return true;
  throw falseContents(reading, stretches[read], "differ from another node's, and no whole blocks to bear them out");
}

interface Finding {
  dispute: Dispute;
  /** The last block to keep. */
  keep: number;
}

/** `onAgreement` hears how far the node agrees, until it first differs. */
async function compareAccount(
  state: WalletState,
  account: Account,
  stretches: readonly Stretch[],
  reading: Reading,
  onAgreement: (height: number) => void,
): Promise<Finding | undefined> {
  const tellings = new Map<Stretch, Told>();
  let first: [Stretch, Told] | undefined;
  // It reads to the end in any case. A liar alters what concerns this wallet, and stopping would point there.
  for await (const [stretch, told] of retell(stretches, scanForm(reading), reading.withRings)) {
    tellings.set(stretch, told);
    if (contentDiffers(stretch, told, stretch.after) || told.outputs !== stretch.after.outputs)
      first ??= [stretch, told];
    if (!first) onAgreement(stretch.to);
  }
  if (!first) return undefined;

  const [stretch, told] = first;
  const later = nameOfNode(reading.node);
  const named = (state.accounts ?? []).flatMap(({ from, to, node = later }) =>
    from <= stretch.to && to >= stretch.from && node !== later ? node : [],
  );
  const dispute = { from: stretch.from, to: stretch.to, earlier: [...new Set(named)], later, isProven: false };
  // Only the numbers differ. Each follows from the one before, so all that the other node gave are in doubt.
  if (!contentDiffers(stretch, told, stretch.after)) return { dispute, keep: account.from - 1 };

  const keep = Math.max(stretches[0].from - 1, blurredStart(stretch.from, state.height));
  const isProven = await isBorneOut(new Map([...tellings].filter(([{ to }]) => to > keep)), reading);
  if (!isProven && isHeld(state, account) && told.bodies !== stretch.after.bodies) {
    throw falseContents(reading, stretch, 'differ from those that kernel roots vouch for');
  }
  return { dispute: { ...dispute, isProven }, keep };
}

/** The first place where the node differs from others, among the blocks for which the wallet has one node's word. */
async function findDifference(
  { state, keyring }: WalletSession,
  node: NodeLink,
  { signal, onProgress }: SyncOptions,
  onChange: () => Promise<void>,
): Promise<Finding | undefined> {
  const name = nameOfNode(node);
  const doubted = (state.accounts ?? []).filter((each) => each.node !== undefined && each.node !== name);
  if (doubted.length === 0 || name === NAMELESS) return undefined;
  const reading = { node, withRings: !keyring.hasSpendKeys, signal };
  const shared = await sharedHeight(state, reading);
  const agreed = new Map<Account, number>();
  try {
    for (const account of doubted) {
      const all = stretchesOver(state, account.from, account.to, shared);
      // Kernel roots leave only the rings open, and the outputs' numbers, of which the last vouches for the others.
      const stretches = isHeld(state, account) && !reading.withRings ? all.slice(-1) : all;
      // A scan file is no witness for blocks before its own.
      if (stretches.some(({ from }) => from < (node.file?.firstBlock ?? 0))) continue;
      const finding = await compareAccount(state, account, stretches, reading, (height) => {
        agreed.set(account, height);
        onProgress?.(height, shared);
      });
      if (finding) return finding;
    }
    return undefined;
  } catch (error) {
    // A node that is caught lying vouches for nothing. After any other failure, the next sync carries on.
    if (error instanceof LyingNodeError) agreed.clear();
    throw error;
  } finally {
    for (const [account, height] of agreed) noteAgreement(state, account, height);
    if (agreed.size > 0) await onChange();
  }
}

/** `followChain`, after putting right what another node said. The link must lead to one node, which it describes. */
export async function followCompared(
  session: WalletSession,
  node: NodeLink,
  { upheld, ...options }: CompareOptions,
  onChange: () => Promise<void>,
): Promise<ComparedPosition> {
  const { state, ledger } = session;
  const finding = await findDifference(session, node, options, onChange);
  if (upheld !== undefined && finding?.dispute.earlier.includes(upheld) && !finding.dispute.isProven) {
    const fault = `contents for ${blocksOf(finding.dispute)} that differ from those of the ${upheld}`;
    throw new LyingNodeError(node, `${fault}, and no whole blocks to show which of the two is right`);
  }
  const before = finding && { coins: noteCoins(state), height: state.height };
  if (finding) {
    state.dispute = finding.dispute;
    state.heightBeforeRescan = Math.max(state.heightBeforeRescan, state.height);
    ledger.rewind(finding.keep);
    await onChange();
  }
  ledger.teller = nameOfNode(node);
  const position = await followChain(session, node, options, onChange);

  const { dispute, formerMarks } = state;
  const isBack = state.height >= state.heightBeforeRescan;
  const changes = before && isBack ? coinChangesSince(before.coins, state, before.height) : undefined;
  if (dispute ?? (formerMarks && isBack)) {
    state.dispute = undefined;
    if (isBack) state.formerMarks = undefined;
    await onChange();
  }
  return { ...position, correction: dispute && { ...dispute, changes } };
}
