// A shared wallet as one of its members reads of it.
import { formatCync } from '../../src/protocol/amount.js';
import { plural } from '../../src/support/text.js';
import type { Membership } from '../../src/wallet/keys/membership.js';
import { spentByMarkAlone, unspentByDoubt } from '../../src/wallet/scanning/learnt-key-images.js';
import { markDoubts } from '../../src/wallet/scanning/spend-marks.js';
import { sumOf } from '../../src/wallet/state/balance.js';
import type { WalletContent } from '../../src/wallet/state/content.js';
import type { Coin, WalletState } from '../../src/wallet/state/state.js';

export const SHARED_VIEW_KEY =
  'Whoever reads this file sees every payment to the shared wallet, past and future, with its memo, and which are spent.\n' +
  'It cannot be rotated, and its holder could forge spend marks, so ask the other members first.\n' +
  'They cannot spend. They open it with "coincync wallet restore --view-key-file".\n' +
  "Make subaddresses and invoices only in members' wallets: that one would take their numbers.";

export const describeThreshold = ({ threshold, members }: Membership): string => `${threshold} of ${members.length}`;

/** It stands beside each balance, and is no warning: nothing speaks for it. */
export const describeSharedLimit = (membership: Membership): string =>
  `${describeThreshold(membership)}; others' spends show by marks, which a dishonest member could forge, ` +
  `and ${membership.threshold} together leave out`;

/** For `--json`. Null unless the wallet is shared. */
export function sharedJson({ state, keyring: { membership } }: WalletContent): object | null {
  if (!membership) return null;
  return {
    threshold: membership.threshold,
    members: membership.members.length,
    spent_by_mark_alone: sumOf(spentByMarkAlone(state)),
    unspent_by_doubt: sumOf(unspentByDoubt(state)),
  };
}

const amountIn = (coins: readonly Coin[]): string => `${formatCync(sumOf(coins))}, in ${plural(coins.length, 'coin')},`;

/** What must be said after each scan. */
export function describeSharedMarks(state: WalletState): string[] {
  const disputed = markDoubts(state).markedTwice.filter(({ keyImage }) => !keyImage);
  const refuted = state.coins.filter(
    ({ spentBy, keyImage, marks }) => !spentBy && keyImage && marks?.some((mark) => mark.keyImage !== keyImage),
  );
  const doubted = unspentByDoubt(state);
  return [
    disputed.length > 0 &&
      `This wallet had ${amountIn(disputed)} marked as spent more than once, so a holder of its view key has forged a ` +
        'mark. Compare "coincync wallet shared status" with what the members signed.',
    refuted.length > 0 &&
      `A holder of the view key marked ${amountIn(refuted)} as spent. The key images show that to be false, so it ` +
        'still counts. To shut that holder out, move the money to a new shared wallet.',
    doubted.length > 0 &&
      `The balance counts ${amountIn(doubted)} whose spend marks you doubt. If they are true, it is too high by ` +
        'that much. Propose a payment with those coins to find out.',
  ].filter((remark) => remark !== false);
}
