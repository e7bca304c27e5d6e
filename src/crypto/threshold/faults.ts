import { CoinCyncError } from '../../support/errors.js';

const FAULTS = {
  'commitment-count': 'the number of its commitments is not the threshold',
  commitment: 'one of its commitments is invalid or repeated',
  possession: 'it has not proved that it holds the secret of its key',
  share: 'the share that it dealt does not fit its commitments',
  opening: 'its part of the first round is malformed',
  'partial-key-image': 'its part of the key image fails its proof',
  answer: 'its answer is wrong',
  'nonce-points': 'its nonce points for the key image do not match those for the key',
} as const;

export type FaultKind = keyof typeof FAULTS;

/** Words that follow a member's name and a colon. */
export const describeFault = (kind: FaultKind): string => FAULTS[kind];

/** The parts do not make a key or a signature. Unless it is a `MemberFault`, it proves nothing against any one member. */
export class ThresholdError extends CoinCyncError {}

/** The part given under this member's number is wrong. Only the caller can know that the member really wrote it. */
export class MemberFault extends ThresholdError {
  readonly member: number;
  readonly kind: FaultKind;

  constructor(member: number, kind: FaultKind) {
    super(`member ${member}: ${describeFault(kind)}`);
    this.member = member;
    this.kind = kind;
  }
}

/** Two members gave the same point. Either may have copied the other. */
export class RepeatedPointError extends ThresholdError {
  readonly members: readonly [number, number];

  constructor(first: number, second: number) {
    super(`members ${first} and ${second} gave the same point, so one of them copied the other`);
    this.members = [first, second];
  }
}
