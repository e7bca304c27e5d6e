// A shared wallet knows a coin's key image only once t members have worked it out. From then on no mark counts. No I/O.
import { CoinCyncError } from '../../support/errors.js';
import type { WalletContent } from '../state/content.js';
import { lookAgainFrom } from '../state/look-again.js';
import type { Coin, WalletState } from '../state/state.js';

const MAX_DOUBTED_SPENDS = 1000;

/** The first block whose marks led the scan astray, now that the coin's key image is known. */
function firstMisread({ spentBy, marks = [], keyImage }: Coin): number | undefined {
  const trueMark = marks.find((mark) => mark.keyImage === keyImage);
  return trueMark?.txid === spentBy?.txid ? undefined : marks.at(0)?.height;
}

/**
 * The caller owes key images, in hex, whose every part was proved, and a save. True if they contradict the last scan,
 * which the next one mends.
 */
export function learnKeyImages(
  { state }: Pick<WalletContent, 'state'>,
  learnt: readonly { publicKey: string; keyImage: string }[],
): boolean {
  const { coins, keyImages } = state.tables;
  let isContradicted = false;
  for (const { publicKey, keyImage } of learnt) {
    if (keyImages.has('publicKey', publicKey)) continue;
    keyImages.add({ publicKey, keyImage });
    const coin = coins.find('publicKey', publicKey);
    if (!coin) continue;
    coins.update(coin, { keyImage });
    const height = firstMisread(coin);
    if (height !== undefined) lookAgainFrom(state, height);
    isContradicted ||= height !== undefined;
  }
  return isContradicted;
}

/** Those that the balance counts as spent on the word of a mark alone. */
export const spentByMarkAlone = (state: WalletState): Coin[] =>
  state.coins.filter(
    ({ spentBy, keyImage }) => spentBy && !keyImage && !state.tables.outgoing.find('txid', spentBy.txid)?.sent,
  );

/** Those that the balance counts as unspent only because a mark is doubted. */
export const unspentByDoubt = ({ doubtedSpends = [], coins }: WalletState): Coin[] =>
  doubtedSpends.length === 0 ? [] : coins.filter(({ spentBy, keyImage, marks }) => !spentBy && !keyImage && marks);

/**
 * Nobody proposes a coin that looks spent, so a false mark would keep its key image unknown for ever. This sets a
 * transfer's marks aside, or believes them again, from the next scan on. The caller owes a save.
 */
export function doubtMarks({ state, keyring }: WalletContent, txid: string, isDoubted: boolean): Coin[] {
  keyring.requireMembership();
  const others = (state.doubtedSpends ?? []).filter((each) => each !== txid);
  const marked = state.coins.filter(({ keyImage, marks }) => !keyImage && marks?.some((mark) => mark.txid === txid));
  if (isDoubted && marked.length === 0) {
    throw new CoinCyncError(
      `No coin counts as spent by a mark in ${txid} alone. "coincync wallet shared status" lists the spends that do.`,
    );
  }
  if (isDoubted && others.length >= MAX_DOUBTED_SPENDS) {
    throw new CoinCyncError(`${MAX_DOUBTED_SPENDS} spends are doubted already. Take one back with --undo.`);
  }
  state.doubtedSpends = isDoubted ? [...others, txid] : others;
  for (const { marks = [] } of marked) lookAgainFrom(state, marks[0].height);
  return marked;
}
