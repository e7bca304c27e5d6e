// How miners' signals move a proposal along: docs/protocol.md, section 9.
import { type CipId, CIPS, type CipState } from '../protocol/cips.js';

export const SIGNAL_WINDOW = 2016;
export const SIGNAL_THRESHOLD = 1814;

export interface CipStanding {
  readonly state: CipState;
  /** So far in the next block's window. */
  readonly signals: number;
}

/** As it stands for the next block. */
export type Signalling = Readonly<Record<CipId, CipStanding>>;

function signallingOf(standingOf: (cip: (typeof CIPS)[number]) => CipStanding): Signalling {
  return Object.fromEntries(CIPS.map((cip) => [cip.id, standingOf(cip)])) as Signalling;
}

export const GENESIS_SIGNALLING: Signalling = signallingOf(({ atGenesis }) => ({ state: atGenesis, signals: 0 }));

function stateAfterWindow(state: CipState, signals: number): CipState {
  if (state === 'locked-in') return 'active';
  return state === 'started' && signals >= SIGNAL_THRESHOLD ? 'locked-in' : state;
}

export function advanceSignalling(before: Signalling, height: number, signalBits: number): Signalling {
  const endsWindow = (height + 1) % SIGNAL_WINDOW === 0;
  return signallingOf(({ id, bit }) => {
    const { state } = before[id];
    const signals = before[id].signals + ((signalBits >>> bit) & 1);
    return endsWindow ? { state: stateAfterWindow(state, signals), signals: 0 } : { state, signals };
  });
}
