// What a proposal would really do, worked out from this member's own keys and scan. No I/O.
import { windowStart } from '../../../crypto/spark/window.js';
import { formatCync } from '../../../protocol/amount.js';
import { toHex } from '../../../support/bytes.js';
import { CoinCyncError } from '../../../support/errors.js';
import { printable } from '../../../support/text.js';
import { fileCoinOf, nameOfCoin } from '../../cold/file-coin.js';
import { type Review, reviewPayment } from '../../cold/review.js';
import { rootAt, setEndAt } from '../../spark/window-choice.js';
import { coinsNamed } from '../../state/balance.js';
import type { WalletContent } from '../../state/content.js';
import { inputsOf, type Proposal, type ProposedInput } from '../../state/proposals.js';
import type { Coin, WalletState } from '../../state/state.js';

export interface Obstacle {
  /** A clause. */
  cause: string;
  /** Otherwise the two wallets may only have scanned different blocks. */
  isProposersFault: boolean;
}

const unseen = (cause: string): Obstacle => ({ cause, isProposersFault: false });
const wrong = (cause: string): Obstacle => ({ cause, isProposersFault: true });

/** Whether the block at `height` could spend from a set of this size, as far as the checkpoints tell. */
function wasSetSize({ checkpoints }: WalletState, size: number, height: number): boolean {
  const before = checkpoints.findLast((each) => each.height <= height - 1)?.setSize ?? 0;
  const after = checkpoints.find((each) => each.height >= height - 1)?.setSize ?? Infinity;
  return before <= size && size <= after;
}

function obstacleOfWindow(state: WalletState, coin: Coin, input: ProposedInput): Obstacle | undefined {
  const { setEnd, setRoot, height } = input;
  const name = nameOfCoin(coin.publicKey);
  if (!coin.setPlace) return unseen(`${name} is still locked in the blocks that this wallet has scanned`);
  const { index } = coin.setPlace;
  const fullEnd = setEndAt(coin.setPlace, Infinity);
  const isUsual =
    setEnd === fullEnd ||
    setEnd === state.windows.get(coin.publicKey)?.setEnd ||
    (setEnd < fullEnd && wasSetSize(state, setEnd, height));
  if (!isUsual || index >= setEnd || index < windowStart(setEnd)) {
    return wrong(`${name} has a window that no wallet would choose on this chain, which would mark it`);
  }
  const root = rootAt(state, setEnd);
  if (!root || toHex(root) === setRoot) return undefined;
  return unseen(`the window of ${name} is not of the chain that this wallet has scanned`);
}

function obstacleOfCoin(state: WalletState, { coin: publicKey, amount }: ProposedInput): Obstacle | undefined {
  const coin = state.tables.coins.find('publicKey', publicKey);
  const name = nameOfCoin(publicKey);
  if (!coin) return unseen(`${name} is not in the blocks that this wallet has scanned`);
  // Only the scan tells a version 1 coin from a copy of it with another amount.
  return coin.amount === amount
    ? undefined
    : wrong(`${name} holds ${formatCync(coin.amount)}, not ${formatCync(amount)}`);
}

const isObstacle = (obstacle: Obstacle | undefined): boolean => obstacle !== undefined;

export function obstacleOfWindows(state: WalletState, proposal: Proposal): Obstacle | undefined {
  return inputsOf(proposal)
    .flatMap((input) => coinsNamed(state, [input.coin]).map((coin) => obstacleOfWindow(state, coin, input)))
    .find(isObstacle);
}

/** The review's transactions, and their inputs, are in the proposal's order. */
export function reviewProposal(content: WalletContent, proposal: Proposal): Review | Obstacle {
  const { state } = content;
  const obstacle = inputsOf(proposal)
    .map((input) => obstacleOfCoin(state, input))
    .find(isObstacle);
  if (obstacle) return obstacle;
  const scanned = (publicKey: string): Coin => coinsNamed(state, [publicKey])[0];
  const transactions = proposal.transactions.map(({ inputs, recipients, fee }) => ({
    fee,
    recipients: recipients.map(({ address, amount, memo, lockHeight }) => ({
      address,
      amount,
      memo,
      lock_height: lockHeight,
    })),
    inputs: inputs.map(({ coin, setEnd, setRoot }) => ({
      ...fileCoinOf(scanned(coin)),
      window: { set_end: setEnd, set_root: setRoot },
    })),
  }));
  try {
    return reviewPayment(content, { id: proposal.id, epoch: state.epoch, transactions }, (input) =>
      scanned(input.public_key),
    );
  } catch (error) {
    if (!(error instanceof CoinCyncError)) throw error;
    return wrong(printable(error.message).replace(/^Nothing was signed: |\.$/g, ''));
  }
}

/** The review, if the windows are right too. */
export function judge(content: WalletContent, proposal: Proposal): Review | Obstacle {
  const review = reviewProposal(content, proposal);
  return 'cause' in review ? review : (obstacleOfWindows(content.state, proposal) ?? review);
}

/** So that a second attempt has the same windows, whichever member makes it. */
export function keepWindows({ windows }: WalletState, proposal: Proposal, which: 'all' | 'first'): void {
  for (const { coin, setEnd, height } of inputsOf(proposal)) {
    const kept = windows.get(coin);
    if (!kept || (which === 'all' && kept.setEnd !== setEnd)) windows.set(coin, { setEnd, height });
  }
}
