// A QR code in characters, two modules to a cell.
import { encode } from 'uqr';

const QUIET_ZONE = 4;
const CELLS = [' ', '▄', '▀', '█'];
/** From the fixed part of the 256-colour palette, which themes leave alone. */
const WHITE_ON_BLACK = '\u001b[38;5;231;48;5;16m';

/** `colour` sets its own black and white. The others name the terminal's background, and use no escape code. */
export type QrStyle = 'colour' | 'dark' | 'light';

export function qrCode(text: string, style: QrStyle): string {
  const { data } = encode(text, { ecc: 'L', boostEcc: true, border: QUIET_ZONE });
  const isInked = (row: number, column: number): number =>
    Number((data.at(row)?.[column] ?? false) === (style === 'light'));
  const lines: string[] = [];
  for (let row = 0; row < data.length; row += 2) {
    const line = data[row].map((_, column) => CELLS[2 * isInked(row, column) + isInked(row + 1, column)]).join('');
    lines.push(style === 'colour' ? `${WHITE_ON_BLACK}${line}\u001b[0m` : line);
  }
  return lines.join('\n');
}
