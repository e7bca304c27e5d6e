import { UsageError } from '../support/errors.js';
import { quoted } from '../support/text.js';

/** The improvement proposals that a coinbase can signal for, and where each stands before any block. */
export const CIPS = [
  { id: 'CIP-001', bit: 0, name: 'view-tags', atGenesis: 'active' },
  { id: 'CIP-002', bit: 1, name: 'ring-size-16', atGenesis: 'started' },
  { id: 'CIP-003', bit: 2, name: 'fee-market-v2', atGenesis: 'defined' },
  { id: 'CIP-004', bit: 3, name: 'halo2-shielded', atGenesis: 'defined' },
  { id: 'CIP-005', bit: 4, name: 'lelantus-spark', atGenesis: 'defined' },
  { id: 'CIP-006', bit: 5, name: 'mw-cutthrough', atGenesis: 'defined' },
] as const;

export type CipId = (typeof CIPS)[number]['id'];

export const CIP_STATES = ['defined', 'started', 'locked-in', 'active'] as const;
export type CipState = (typeof CIP_STATES)[number];

/** The signal bits for proposals named as `CIP-002`, `cip2`, `2` or `ring-size-16`. */
export function signalBitsFor(names: readonly string[]): number {
  return names.reduce((bits, typed) => {
    const text = typed.trim().toLowerCase();
    const number = Number(/^(?:cip-?)?(\d+)$/.exec(text)?.[1]);
    const cip = CIPS.find(({ id, name }) => name === text || Number(id.slice(4)) === number);
    if (!cip)
      throw new UsageError(`${quoted(typed)} is no proposal. Choose from ${CIPS.map(({ id }) => id).join(', ')}.`);
    return bits | (1 << cip.bit);
  }, 0);
}
