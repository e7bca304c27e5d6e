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
import { coinsOf, inputsOf, type Proposal, type ProposedInput } from '../../state/proposals.js';
import type { Coin, WalletState } from '../../state/state.js';

export interface Obstacle {
  /** A clause. */
  cause: string;
  /** Otherwise the two wallets may only have scanned different blocks. */
  isProposersFault: boolean;
}

type SetPlace = NonNullable<Coin['setPlace']>;

const unseen = (cause: string): Obstacle => ({ cause, isProposersFault: false });
const wrong = (cause: string): Obstacle => ({ cause, isProposersFault: true });

/** Bounds on the size of the set that the block at `height` spends from, as far as the scan tells. */
function setSizeAt(state: WalletState, height: number): { least: number; most: number } {
  const { checkpoints } = state;
  // Each block adds a member at least.
  const unscanned = Math.max(0, height - 1 - state.height);
  return {
    least: (checkpoints.findLast((each) => each.height <= height - 1)?.setSize ?? 0) + unscanned,
    most: checkpoints.find((each) => each.height >= height - 1)?.setSize ?? Infinity,
  };
}

/** Whether a wallet could have chosen it for the block that the proposal names. */
function isUsualWindow(state: WalletState, place: SetPlace, { setEnd, height }: ProposedInput): boolean {
  const { least, most } = setSizeAt(state, height);
  return setEndAt(place, least) <= setEnd && setEnd <= setEndAt(place, most);
}

function obstacleOfWindow(state: WalletState, coin: Coin, input: ProposedInput): Obstacle | undefined {
  const { setEnd, setRoot } = input;
  const name = nameOfCoin(coin.publicKey);
  if (!coin.setPlace) return unseen(`${name} is still locked in the blocks that this wallet has scanned`);
  const { index } = coin.setPlace;
  const isUsual = isUsualWindow(state, coin.setPlace, input) || setEnd === state.windows.get(coin.publicKey)?.setEnd;
  if (!isUsual || index >= setEnd || index < windowStart(setEnd)) {
    return wrong(`${name} has a window that no wallet would choose on this chain, which would mark it`);
  }
  const root = rootAt(state, setEnd);
  if (!root || toHex(root) === setRoot) return undefined;
  return unseen(`the window of ${name} is not of the chain that this wallet has scanned`);
}

/** The set's root vouches for a coin's key and commitment, but only a kernel root for whose payment it was. */
const isUnchecked = ({ heldKernels }: WalletState, { version, height }: Coin): boolean =>
  version !== 2 && height < (heldKernels?.from ?? Infinity);

/** A sentence on the first coin that could be a smaller copy of the true one, which spending it would destroy. */
export function describeUncheckedCoin(state: WalletState, proposal: Proposal): string | undefined {
  const coin = coinsNamed(state, proposal.transactions.flatMap(coinsOf)).find((each) => isUnchecked(state, each));
  return (
    coin &&
    `It spends ${nameOfCoin(coin.publicKey)}, from before Spark, whose amount rests on the word of the node or ` +
      `file that was scanned. Check that you did receive ${formatCync(coin.amount)}.`
  );
}

function obstacleOfCoin(state: WalletState, { coin: publicKey, amount }: ProposedInput): Obstacle | undefined {
  const coin = state.tables.coins.find('publicKey', publicKey);
  const name = nameOfCoin(publicKey);
  if (!coin) return unseen(`${name} is not in the blocks that this wallet has scanned`);
  // Only the scan tells a version 1 coin from a copy of it with another amount.
  if (coin.amount === amount) return undefined;
  const cause = `${name} holds ${formatCync(coin.amount)}, not ${formatCync(amount)}`;
  return isUnchecked(state, coin) ? unseen(`${cause}, unless the node or file that was scanned lied`) : wrong(cause);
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

/**
 * So that a second attempt has the same windows, whichever member makes it. One that the scan has not reached is left
 * for a later run: if it were false, this member's own proposals would repeat it, and nobody would take them.
 */
export function keepWindows(state: WalletState, proposal: Proposal, which: 'all' | 'first'): void {
  for (const input of inputsOf(proposal)) {
    const { coin, setEnd, height } = input;
    const place = state.tables.coins.find('publicKey', coin)?.setPlace;
    if (!place || height > state.height + 1 || !isUsualWindow(state, place, input)) continue;
    const kept = state.windows.get(coin);
    if (!kept || (which === 'all' && kept.setEnd !== setEnd)) state.windows.set(coin, { setEnd, height });
  }
}
