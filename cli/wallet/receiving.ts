// What the commands that hand out an address share.
import { Flags } from '@oclif/core';
import type { WalletContent } from '../../src/wallet/state/content.js';
import type { Subaddress } from '../../src/wallet/addresses/subaddresses.js';
import type { AddressIndex } from '../../src/wallet/proofs/making.js';
import { isFancy, note } from '../terminal/output.js';
import { warn } from './command.js';

export const qrFlags = {
  qr: Flags.boolean({ description: 'Show a QR code too' }),
  'light-background': Flags.boolean({
    description: 'Draw the QR code for a light terminal or for paper, where there is no colour',
    dependsOn: ['qr'],
  }),
};

export const subaddressFlag = Flags.custom({ helpValue: '<index|label>' });

export const offlineFlag = Flags.boolean({ description: 'Ask no node: show what the last scan found' });

export async function withQrCode(
  text: string,
  flags: { qr: boolean; 'light-background': boolean; json: boolean },
): Promise<string> {
  if (!flags.qr || flags.json) return text;
  const { qrCode } = await import('./qr.js');
  const plainStyle = flags['light-background'] ? 'light' : 'dark';
  const style = isFancy(process.stdout) ? 'colour' : plainStyle;
  const width = qrCode(text, plainStyle).indexOf('\n');
  if (width > process.stdout.columns) warn(`The QR code needs a terminal ${width} columns wide.`);
  if (style === 'dark') note('This code is for a dark background. On a light one, add --light-background.');
  return `${qrCode(text, style)}\n${text}`;
}

/** The named address or else the primary one, after any warning that is due. */
export async function handOut(wallet: WalletContent, name = '0'): Promise<Subaddress> {
  const { findSubaddress, isOfOtherMember, restoreWarning } =
    await import('../../src/wallet/addresses/subaddresses.js');
  const subaddress = findSubaddress(wallet, name);
  const warning = restoreWarning(subaddress, wallet.state);
  if (warning) warn(warning);
  if (isOfOtherMember(wallet.state, subaddress.index)) {
    warn(`Subaddress ${subaddress.index} is another member's, who may have given it to somebody else.`);
  }
  if (subaddress.epoch < wallet.state.epoch) {
    warn(`This address is of key epoch ${subaddress.epoch}, whose view key will see every payment to it.`);
  }
  return subaddress;
}

export async function signerNamed(wallet: WalletContent, name: string | undefined): Promise<AddressIndex> {
  const { epoch, index } = await handOut(wallet, name);
  return { epoch, subaddress: index };
}
