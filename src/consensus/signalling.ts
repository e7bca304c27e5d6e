// How miners' signals move a proposal along: docs/protocol.md, section 9.
import { type Cip, type CipId, CIPS, type CipState, votesFor } from '../protocol/cips.js';

export const SIGNAL_WINDOW = 2016;
export const SIGNAL_THRESHOLD = 1814;

export const windowStartOf = (height: number): number => height - (height % SIGNAL_WINDOW);

export interface CipStanding {
  readonly state: CipState;
  /** So far in the next block's window. */
  readonly signals: number;
  /** The first block under its rules, unless it was active at genesis. */
  readonly activeFrom?: number | undefined;
}

/** As it stands for the next block. */
export type Signalling = Readonly<Record<CipId, CipStanding>>;

function signallingOf(standingOf: (cip: Cip) => CipStanding): Signalling {
  return Object.fromEntries(CIPS.map((cip) => [cip.id, standingOf(cip)])) as Signalling;
}

export const GENESIS_SIGNALLING: Signalling = signallingOf(({ atGenesis }) => ({ state: atGenesis, signals: 0 }));

function standingAfterWindow(standing: CipStanding, nextHeight: number): CipStanding {
  if (standing.state === 'locked-in') return { state: 'active', signals: 0, activeFrom: nextHeight };
  const locksIn = standing.state === 'started' && standing.signals >= SIGNAL_THRESHOLD;
  return { ...standing, state: locksIn ? 'locked-in' : standing.state, signals: 0 };
}

export function advanceSignalling(before: Signalling, height: number, signalBits: number): Signalling {
  const endsWindow = (height + 1) % SIGNAL_WINDOW === 0;
  if (signalBits === 0 && !endsWindow) return before;
  return signallingOf((cip) => {
    const counted = { ...before[cip.id], signals: before[cip.id].signals + Number(votesFor(signalBits, cip)) };
    return endsWindow ? standingAfterWindow(counted, height + 1) : counted;
  });
}

/** For a chain that has these proposals from block 1, with no vote. */
export function activeFromFirstBlock(atGenesis: Signalling, ids: readonly CipId[]): Signalling {
  return signallingOf(({ id }) => (ids.includes(id) ? { state: 'active', signals: 0, activeFrom: 1 } : atGenesis[id]));
}
