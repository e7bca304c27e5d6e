import { renderSVG } from 'uqr';
import { UsageError } from './errors.js';

/** What the largest QR code holds at the level of correction below. */
const MAX_QR_BYTES = 2953;
const QUIET_ZONE = 4;

/** An `<svg>` element, black on white, that takes the width it is given. None of `text` appears in it as text. */
export function qrCodeSvg(text: string): string {
  if (Buffer.byteLength(text) > MAX_QR_BYTES) throw new UsageError(`A QR code holds at most ${MAX_QR_BYTES} bytes.`);
  return renderSVG(text, { ecc: 'L', boostEcc: true, border: QUIET_ZONE });
}
