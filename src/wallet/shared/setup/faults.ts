import { describeFault, type FaultKind } from '../../../crypto/threshold/faults.js';
import { CoinCyncError } from '../../../support/errors.js';

/** A stop message gives its reason as a place in this list, so add only to its end. */
export const STOP_REASONS = [
  'left',
  'malformed',
  'two-messages',
  'other-members',
  'false-echo',
  'pledge',
  'commitment-count',
  'commitment',
  'possession',
  'share',
] as const;

export type StopReason = (typeof STOP_REASONS)[number];

const OWN_WORDS: Record<Exclude<StopReason, FaultKind>, string> = {
  left: 'it has left this setup',
  malformed: 'it signed a message that is not well formed',
  'two-messages': 'it signed two different messages for one step',
  'other-members': 'it went on with other members',
  'false-echo': 'it says that it saw a message which nobody signed',
  pledge: 'its part of the keys is not the one that its first message promised',
};

const hasOwnWords = (reason: StopReason): reason is keyof typeof OWN_WORDS => reason in OWN_WORDS;

/** Words that follow a member's name and a colon. */
export const describeReason = (reason: StopReason): string =>
  hasOwnWords(reason) ? OWN_WORDS[reason] : describeFault(reason);

/** Why setup cannot go on. Nothing that is stored is lost by it. */
export class SetupFault extends CoinCyncError {
  override name = 'SetupFault';

  constructor(
    message: string,
    /** The members that it names. */
    readonly members: readonly string[],
  ) {
    super(message);
  }
}

/** What this member has seen for itself of one who is settled as a member, and tells the others. */
export class Finding extends SetupFault {
  constructor(
    readonly member: { name: string; identityKey: Uint8Array },
    readonly reason: StopReason,
    detail = '',
  ) {
    super(`Setup cannot go on because of ${member.name}: ${describeReason(reason)}.${detail}`, [member.name]);
  }
}

/** `member` has settled on other members than this one has, which need not be its fault. */
export class Divergence extends Finding {
  override readonly members: readonly string[];

  constructor(member: Finding['member'], missing: string) {
    super(member, 'other-members');
    this.members = [member.name, missing];
    this.message =
      `Setup cannot go on: ${member.name} has settled on other members, without the ${missing} that you know. ` +
      `Either ${missing} began twice, the copies of the folder differ, or ${member.name} is mistaken.`;
  }
}
