import { UsageError } from '../support/errors.js';
import { quoted } from '../support/text.js';

/** Bits 4 and 5 once meant nothing, so they count only beside this one. */
const PHASE_2_BIT = 29;

/** The improvement proposals that a coinbase can signal for, and where each stands before any block. */
export const CIPS = [
  { id: 'CIP-001', bit: 0, name: 'view-tags', atGenesis: 'active' },
  { id: 'CIP-002', bit: 1, name: 'ring-size-16', atGenesis: 'started' },
  { id: 'CIP-003', bit: 2, name: 'fee-market-v2', atGenesis: 'defined' },
  { id: 'CIP-004', bit: 3, name: 'halo2-shielded', atGenesis: 'defined' },
  { id: 'CIP-005', bit: 4, name: 'lelantus-spark', atGenesis: 'started', alsoNeeds: PHASE_2_BIT },
  { id: 'CIP-006', bit: 5, name: 'mw-cutthrough', atGenesis: 'started', alsoNeeds: PHASE_2_BIT },
] as const;

export type Cip = (typeof CIPS)[number];
export type CipId = Cip['id'];

export const CIP_STATES = ['defined', 'started', 'locked-in', 'active'] as const;
export type CipState = (typeof CIP_STATES)[number];

/** Every bit that a vote for this proposal sets. */
const voteBitsOf = (cip: Cip): number => (1 << cip.bit) | ('alsoNeeds' in cip ? 1 << cip.alsoNeeds : 0);

export const votesFor = (signalBits: number, cip: Cip): boolean => (signalBits & voteBitsOf(cip)) === voteBitsOf(cip);

const KNOWN_BITS = CIPS.reduce((bits, cip) => bits | voteBitsOf(cip), 0);

/** The numbers of the bits that are set, and belong to no proposal. */
export function unknownBitsIn(signalBits: number): number[] {
  const bits: number[] = [];
  for (let rest = signalBits & ~KNOWN_BITS; rest !== 0; rest &= rest - 1) bits.push(31 - Math.clz32(rest & -rest));
  return bits;
}

/** A proposal named as `CIP-002`, `cip2`, `2` or `ring-size-16`. */
export function cipNamed(typed: string): Cip {
  const text = typed.trim().toLowerCase();
  const number = Number(/^(?:cip-?)?(\d+)$/.exec(text)?.[1]);
  const cip = CIPS.find(({ id, name }) => name === text || Number(id.slice(4)) === number);
  if (cip) return cip;
  throw new UsageError(`${quoted(typed)} is no proposal. Choose from ${CIPS.map(({ id }) => id).join(', ')}.`);
}

export function signalBitsFor(names: readonly string[]): number {
  return names.reduce((bits, typed) => bits | voteBitsOf(cipNamed(typed)), 0);
}
