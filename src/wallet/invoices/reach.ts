// What the owner must do so that a long run of unpaid invoices hides no payment from a restore.
import { UsageError } from '../../support/errors.js';
import { formatCount } from '../../support/text.js';
import { type AddressPlace, restoreReach } from '../addresses/subaddresses.js';
import { MAX_LOOKAHEAD, PROTOCOL_LOOKAHEAD } from '../keys/lookahead.js';
import type { WalletContent } from '../state/content.js';
import { plainLookaheadOf, strideOf } from '../state/numbering.js';
import type { WalletState } from '../state/state.js';

/** A shop makes invoices while nobody watches, so the owner is told this many early. */
const NOTICE_INVOICES = 100;

export interface ReachAdvice {
  /** With it, a restore finds a payment to the invoice. */
  lookahead: number;
  /** False while a plain restore would still find it. */
  isBeyond: boolean;
  message: string;
}

/** A power of ten, so that the owner seldom has to write down another. It holds whichever invoices get paid. */
function lookaheadFor(last: number): number {
  let lookahead = 10 * PROTOCOL_LOOKAHEAD.subaddresses;
  while (lookahead < last && lookahead < MAX_LOOKAHEAD.subaddresses) lookahead *= 10;
  return lookahead;
}

export function reachAdvice(
  { state, keyring }: WalletContent,
  { epoch, index }: AddressPlace,
): ReachAdvice | undefined {
  const soon = index + NOTICE_INVOICES * strideOf(state);
  if (soon <= plainLookaheadOf(state)) return undefined;
  const reach = restoreReach(state, epoch);
  if (soon <= reach) return undefined;
  const [lookahead, isBeyond] = [lookaheadFor(soon), index > reach];
  const miss = `and ${isBeyond ? 'would miss a payment to this invoice' : 'will soon miss new invoices'}: this one has ${formatCount(index)}.`;
  const forMembers = [
    `So many addresses in a row are unpaid that another member's wallet, or a restored backup, stops at subaddress ${formatCount(reach)},`,
    miss,
    `This wallet file sees every payment. Have every member run "coincync wallet rescan --subaddress-lookahead ${lookahead}",`,
    'and then "coincync wallet shared backup". A view key needs that flag too.',
  ];
  const forOwner = [
    `So many addresses in a row are unpaid that a plain restore from the 24 words stops at subaddress ${formatCount(reach)},`,
    miss,
    `This wallet file sees every payment. Write "--subaddress-lookahead ${lookahead}" beside the words, and give it to`,
    '"coincync wallet restore".',
    keyring.isViewOnly
      ? 'The wallet that holds the words can sign for these coins as it is. To see them itself, it needs that flag on "coincync wallet rescan".'
      : 'Any other copy of this wallet needs it on "coincync wallet rescan".',
  ];
  return { lookahead, isBeyond, message: (keyring.membership ? forMembers : forOwner).join(' ') };
}

/** Refuses a subaddress that not even the widest lookahead would reach. */
export function requireWithinReach({ coins }: WalletState, { epoch, index }: AddressPlace): void {
  const widest = MAX_LOOKAHEAD.subaddresses;
  if (index <= widest || coins.findLast((coin) => coin.epoch === epoch && coin.subaddress >= index - widest)) return;
  throw new UsageError(
    `The last ${formatCount(widest)} subaddresses are unpaid, so no restore could find a payment to another. ` +
      `Send any amount to subaddress ${index - 1}, wait for a block, and try again.`,
  );
}
