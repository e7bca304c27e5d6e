// What the commands that show one invoice share.
import { pathFlag } from '../flags.js';
import { note } from '../terminal/output.js';
import type { ShownInvoice } from './operations/invoices.js';
import { qrFlags, withQrCode } from './receiving.js';

export const invoiceOutputFlags = {
  ...qrFlags,
  'qr-file': pathFlag({ description: 'Write the QR code to this new file, as an SVG picture' }),
};

type OutputFlags = Parameters<typeof withQrCode>[1] & { 'qr-file': string | undefined };

export async function checkQrFile({ 'qr-file': path }: OutputFlags): Promise<void> {
  if (path !== undefined) (await import('../../src/support/files.js')).requireFreeName(path);
}

export const invoiceText = async ({ text, uri }: ShownInvoice, flags: OutputFlags): Promise<string> =>
  `${text}\n\n${await withQrCode(uri, flags)}`;

/** After the invoice is printed, so that a file which cannot be written hides nothing that was made. */
export async function writeQrFile({ uri }: ShownInvoice, { 'qr-file': path }: OutputFlags): Promise<void> {
  if (path === undefined) return;
  const { writeFileAtomically } = await import('../../src/support/files.js');
  const { qrCodeSvg } = await import('../../src/support/qr-svg.js');
  await writeFileAtomically(path, qrCodeSvg(uri), { overwrite: false, mode: 0o644 });
  note(`Wrote the QR code to ${path}.`);
}
