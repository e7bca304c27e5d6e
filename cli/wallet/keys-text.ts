// View keys and key epochs as people read of them.
import { formatCync } from '../../src/protocol/amount.js';
import { formatCount, plural } from '../../src/support/text.js';
import { epochLookaheadNeeded, type Rotation } from '../../src/wallet/addresses/rotation.js';
import { markDoubts } from '../../src/wallet/scanning/spend-marks.js';
import type { WalletState } from '../../src/wallet/state/state.js';

const FALSE_MARKS_SHOWN = 3;

function describeMarks(state: WalletState): string[] {
  const { maybeSpent, mayMissSpends, markedTwice } = markDoubts(state);
  const remarks = markedTwice
    .slice(0, FALSE_MARKS_SHOWN)
    .map(
      ({ amount, marks = [] }) =>
        `A coin of ${formatCync(amount)} is marked as spent by both ${marks[0].txid} and ${marks[1].txid}. ` +
        'A holder of this view key has forged a mark, so ask the owner for proofs of the outgoing payments.',
    );
  if (mayMissSpends) {
    const caution =
      'This view-only balance is too high if the owner has rotated this view key or left a spend mark out.';
    return [...remarks, caution];
  }
  if (maybeSpent === 0n) return remarks;
  return [
    ...remarks,
    `This view-only balance may be too high, by ${formatCync(maybeSpent)} at most. That much has stood in rings with ` +
      'no spend mark: as decoys, unless the owner has rotated this view key or left the mark out.',
  ];
}

/** What must be said of the keys after each scan. */
export function describeKeys(state: WalletState): string[] {
  if (state.keys.type === 'view-key') return describeMarks(state);
  const needed = epochLookaheadNeeded(state);
  if (needed === 1 || state.restoreHeight > 1 || state.height < state.heightBeforeRescan) return [];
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
