import { CIP_002_RING_SIZE, RING_SIZE, RING_VERSION } from '../../protocol/rings/format.js';
import type { SpendForm } from '../../protocol/transfer-size.js';
import type { Signalling } from '../signalling.js';

export const ringForm = (size: number): SpendForm => ({ version: RING_VERSION, hidesAmong: size });

/** The ring sizes that CIP-002 allows, with the one that wallets use first. */
export function ringFormsUnder(signalling: Signalling): SpendForm[] {
  const { state } = signalling['CIP-002'];
  if (state === 'active') return [ringForm(CIP_002_RING_SIZE)];
  return (state === 'locked-in' ? [CIP_002_RING_SIZE, RING_SIZE] : [RING_SIZE]).map(ringForm);
}
