// How miners' signals move a proposal along: docs/protocol.md, section 9.
import { CIPS, type CipState } from '../protocol/cips.js';
import { CIP_002_RING_SIZE, RING_SIZE } from '../protocol/constants.js';

export const SIGNAL_WINDOW = 2016;
export const SIGNAL_THRESHOLD = 1814;

/** As it stands for the next block. Both lists follow the order of `CIPS`. */
export interface Signalling {
  readonly states: readonly CipState[];
  /** So far in the next block's window. */
  readonly counts: readonly number[];
}

const RING_SIZE_CIP = CIPS.findIndex(({ id }) => id === 'CIP-002');
const STATES_AT_GENESIS: Readonly<Record<string, CipState>> = { 'CIP-001': 'active', 'CIP-002': 'started' };

export const GENESIS_SIGNALLING: Signalling = {
  states: CIPS.map(({ id }) => STATES_AT_GENESIS[id] ?? 'defined'),
  counts: CIPS.map(() => 0),
};

function stateAfterWindow(state: CipState, signals: number): CipState {
  if (state === 'locked-in') return 'active';
  return state === 'started' && signals >= SIGNAL_THRESHOLD ? 'locked-in' : state;
}

export function advanceSignalling(before: Signalling, height: number, signalBits: number): Signalling {
  const counts = CIPS.map(({ bit }, i) => before.counts[i] + ((signalBits >>> bit) & 1));
  if ((height + 1) % SIGNAL_WINDOW !== 0) return { states: before.states, counts };
  return {
    states: before.states.map((state, i) => stateAfterWindow(state, counts[i])),
    counts: GENESIS_SIGNALLING.counts,
  };
}

/** The sizes that the next block allows, with the one that wallets use first. */
export function allowedRingSizes({ states }: Signalling): readonly number[] {
  if (states[RING_SIZE_CIP] === 'active') return [CIP_002_RING_SIZE];
  return states[RING_SIZE_CIP] === 'locked-in' ? [CIP_002_RING_SIZE, RING_SIZE] : [RING_SIZE];
}
