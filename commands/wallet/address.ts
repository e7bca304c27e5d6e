import { WalletCommand, walletFlags } from '../../cli/wallet/command.js';
import { qrFlags, subaddressFlag, withQrCode } from '../../cli/wallet/receiving.js';

export default class WalletAddress extends WalletCommand<typeof WalletAddress> {
  static override summary = 'Show the address to give to a sender';
  static override examples = ['coincync wallet address --qr'];
  static override flags = {
    ...walletFlags,
    ...qrFlags,
    subaddress: subaddressFlag({ description: 'Show this subaddress, in place of the primary address' }),
  };

  async run(): Promise<void> {
    const { handOutAddress } = await import('../../cli/wallet/operations/addresses.js');
    const address = await this.perform(handOutAddress, { subaddress: this.flags.subaddress });
    this.print({ address }, await withQrCode(address, this.flags));
  }
}
