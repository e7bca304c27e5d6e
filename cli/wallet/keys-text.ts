// View keys and key epochs as people read of them.
import { formatCync } from '../../src/protocol/amount.js';
import { formatCount, plural } from '../../src/support/text.js';
import { epochLookaheadNeeded, type Rotation, unpaidRetiredEpoch } from '../../src/wallet/addresses/rotation.js';
import { markDoubts, mostUnmarked } from '../../src/wallet/scanning/spend-marks.js';
import type { WalletContent } from '../../src/wallet/state/content.js';
import type { WalletState } from '../../src/wallet/state/state.js';
import { describeSharedMarks } from './member-text.js';

const FALSE_MARKS_SHOWN = 3;

function describeMarks(state: WalletState): string[] {
  const doubts = markDoubts(state);
  const { unmarkedSpendAt, unseenEpoch, retired, markedTwice } = doubts;
  const remarks = markedTwice
    .slice(0, FALSE_MARKS_SHOWN)
    .map(
      ({ amount, marks = [] }) =>
        `A coin of ${formatCync(amount)} is marked as spent by both ${marks[0].txid} and ${marks[1].txid}. ` +
        'A holder of this view key has forged a mark, so ask the owner for proofs of the outgoing payments.',
    );
  if (unmarkedSpendAt !== undefined) {
    const most = mostUnmarked(state, doubts);
    remarks.push(
      `This view-only balance may be too high${most === undefined ? '' : `, by ${formatCync(most)} at most`}. ` +
        `Block ${formatCount(unmarkedSpendAt)} spends one of its coins with no spend mark, so the owner has rotated ` +
        'this view key or uses a program that leaves the mark out. Ask the owner for a reserve proof.',
    );
  }
  if (unseenEpoch !== undefined) {
    remarks.push(
      `The signer has rotated to key epoch ${unseenEpoch}, whose change and payments this wallet cannot see. ` +
        'Give it the new key with "coincync wallet view-key import".',
    );
  }
  for (const [epoch, amount] of retired) {
    remarks.push(
      `${formatCync(amount)} of this balance lies in key epoch ${epoch}, which is over. This wallet sees a spend of it ` +
        `only if it submitted that itself. To move it: coincync wallet sweep --self --epoch ${epoch} --unsigned-out FILE`,
    );
  }
  const unpaid = hasWholeChain(state) ? unpaidRetiredEpoch(state) : undefined;
  if (unpaid !== undefined) {
    remarks.push(
      `Key epoch ${unpaid} has no payment on the chain, so a plain restore would not find the later ones. ` +
        `Pay any amount to "coincync wallet address --subaddress ${unpaid}/0".`,
    );
  }
  return remarks;
}

const hasWholeChain = (state: WalletState): boolean =>
  state.restoreHeight === 1 && state.height >= state.heightBeforeRescan;

/** What a view key can never rule out. It stands beside each balance, and is no warning: nothing speaks for it. */
export const VIEW_ONLY_LIMIT = 'cannot see spends that lack a mark, such as those after a key rotation';

/** For `--json`. Null unless the wallet is view-only. */
export function viewOnlyJson({ state, keyring }: WalletContent): object | null {
  if (!keyring.isViewOnly) return null;
  const doubts = markDoubts(state);
  return {
    unmarked_spend_at: doubts.unmarkedSpendAt ?? null,
    unmarked_at_most: mostUnmarked(state, doubts) ?? null,
    in_retired_epochs: [...doubts.retired.values()].reduce((sum, amount) => sum + amount, 0n),
    unseen_epoch: doubts.unseenEpoch ?? null,
  };
}

/** What must be said of the keys after each scan. */
export function describeKeys({ state, keyring }: WalletContent): string[] {
  if (keyring.membership) return describeSharedMarks(state);
  if (keyring.isViewOnly) return describeMarks(state);
  const needed = epochLookaheadNeeded(state);
  if (needed === 1 || !hasWholeChain(state)) return [];
  return [
    `An earlier key epoch has no payment on the chain, so a plain restore would not find epoch ${state.epoch}. ` +
      `Write "--epoch-lookahead ${needed}" beside your mnemonic.`,
  ];
}

export function describeViewKey(epoch: number, currentEpoch: number): string {
  const spends =
    epoch === currentEpoch
      ? 'and which of them are spent. "coincync wallet view-key rotate" hides later spends, but not payments to these addresses'
      : 'and which of them were spent before you rotated; later spends are missing from its balance';
  return (
    `Whoever reads this file sees every payment to the addresses of key epoch ${epoch}, past and future, with its memo,\n` +
    `${spends}.\nThey cannot spend. They open it with "coincync wallet restore --view-key-file".`
  );
}

export function describeOldKey(oldEpoch: number, amountLeft: bigint): string {
  const left =
    amountLeft > 0n
      ? `\nIt knows the ${formatCync(amountLeft)} that lie there now. They stay spendable, and their spends carry no mark,\n` +
        'though a transaction that spends several at once is easy for it to recognise.'
      : '';
  return (
    `The view key of epoch ${oldEpoch} still sees its past, and every future payment to its addresses and subaddresses:\n` +
    `give payers the new address. It sees nothing that is paid to the new epoch, which takes all change.${left}`
  );
}

export function describeShallowRotation({ epoch, fewConfirmations = 0 }: Rotation): string {
  return (
    `A restore finds epoch ${formatCount(epoch)} through a payment that has only ${plural(fewConfirmations, 'confirmation')}. ` +
    'Should a reorganisation undo it, restore with --epoch-lookahead 2; "coincync wallet balance" will tell you.'
  );
}
