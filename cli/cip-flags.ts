// The flags that name improvement proposals.
import { Flags } from '@oclif/core';
import { type CipId, cipNamed } from '../src/protocol/cips.js';

const cipList = Flags.custom({ delimiter: ',', helpValue: '<cip>' });

export const signalFlag = cipList({
  description: 'Vote in each block for an improvement proposal, such as CIP-005 (Spark). May be repeated',
  multiple: true,
});

export const activateFlag = cipList({
  description: 'Start a new regtest chain with these proposals active: CIP-005 (Spark), CIP-006 (kernel roots)',
  multiple: true,
  multipleNonGreedy: true,
});

export function cipsNamed(names: readonly string[] = []): CipId[] {
  return [...new Set(names.map((name) => cipNamed(name).id))];
}
