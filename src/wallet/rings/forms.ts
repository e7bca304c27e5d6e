import { ringForm } from '../../consensus/rings/forms.js';
import { CIP_002_RING_SIZE, RING_SIZE } from '../../protocol/rings/format.js';
import type { SpendForm } from '../../protocol/transfer-size.js';

export const RING_FORMS: readonly SpendForm[] = [RING_SIZE, CIP_002_RING_SIZE].map(ringForm);

/** Undefined for a size that no rule allows. */
export const ringFormOf = (size: number): SpendForm | undefined =>
  RING_FORMS.find(({ hidesAmong }) => hidesAmong === size);
