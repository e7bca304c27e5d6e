// How far past the last payment a scan searches: docs/protocol.md, section 3.
import { UsageError } from '../../support/errors.js';
import { formatCount } from '../../support/text.js';

export interface Lookahead {
  epochs: number;
  subaddresses: number;
}

export type AskedLookahead = { [Name in keyof Lookahead]?: number | undefined };

export const PROTOCOL_LOOKAHEAD: Readonly<Lookahead> = { epochs: 1, subaddresses: 1000 };
export const MAX_LOOKAHEAD: Readonly<Lookahead> = { epochs: 100, subaddresses: 1_000_000 };
/** A scan that skips blocks may skip the payments that lead from one epoch to the next. */
const EPOCHS_FROM_A_HEIGHT = 4;

export function defaultLookahead(restoreHeight: number): Lookahead {
  return { ...PROTOCOL_LOOKAHEAD, ...(restoreHeight > 1 && { epochs: EPOCHS_FROM_A_HEIGHT }) };
}

/** Each member takes one number in `memberCount`, and may leave as many addresses unpaid as any wallet's owner. */
export const sharedLookahead = (memberCount: number): Lookahead => ({
  ...PROTOCOL_LOOKAHEAD,
  subaddresses: memberCount * PROTOCOL_LOOKAHEAD.subaddresses,
});

export function checkLookahead(asked: AskedLookahead = {}, otherwise: Lookahead = PROTOCOL_LOOKAHEAD): Lookahead {
  const checked = (name: keyof Lookahead): number => {
    const [count, least, most] = [asked[name] ?? otherwise[name], PROTOCOL_LOOKAHEAD[name], MAX_LOOKAHEAD[name]];
    if (Number.isInteger(count) && count >= least && count <= most) return count;
    throw new UsageError(`A lookahead is from ${formatCount(least)} to ${formatCount(most)} ${name}.`);
  };
  return { epochs: checked('epochs'), subaddresses: checked('subaddresses') };
}
