import { Args, Flags } from '@oclif/core';
import { WalletCommand, walletFlags, warn } from '../../cli/wallet/command.js';
import { qrFlags, subaddressFlag, withQrCode } from '../../cli/wallet/receiving.js';
import { parseAmount } from '../../src/protocol/amount.js';
import { UsageError } from '../../src/support/errors.js';
import { quoted } from '../../src/support/text.js';

export default class WalletUri extends WalletCommand<typeof WalletUri> {
  static override summary = 'Make a coincync: payment request, or read one';
  static override description = 'Reading one, or making one with --address, needs no wallet.';
  static override examples = [
    'coincync wallet uri --amount 1.5 --memo "Invoice 42" --qr',
    'coincync wallet uri "coincync:tCYNC…?amount=1.5"',
  ];
  static override args = { uri: Args.string({ description: 'A URI to read', ignoreStdin: true }) };
  static override flags = {
    ...walletFlags,
    ...qrFlags,
    amount: Flags.string({ description: 'The amount to ask for, in CYNC', helpValue: '<cync>' }),
    memo: Flags.string({ description: 'The memo that the sender should attach', helpValue: '<text>' }),
    subaddress: subaddressFlag({ description: 'Be paid at this subaddress', exclusive: ['address'] }),
    address: Flags.string({ description: "Be paid at this address, in place of the wallet's", helpValue: '<address>' }),
  };

  async run(): Promise<void> {
    const { makeUri, parseUri } = await import('../../src/wallet/recipients/uri.js');
    const { uriCard } = await import('../../cli/wallet/records-text.js');
    const { flags, args, network } = this;
    if (args.uri !== undefined && (flags.amount ?? flags.memo ?? flags.subaddress ?? flags.address) !== undefined) {
      throw new UsageError('Give either a URI to read or the flags that make one.');
    }
    const amount = flags.amount === undefined ? undefined : parseAmount(flags.amount);
    const address = async (): Promise<string> => {
      if (flags.address !== undefined) return this.addressOrContact(flags.address);
      const { handOutAddress } = await import('../../cli/wallet/operations/addresses.js');
      return this.perform(handOutAddress, { subaddress: flags.subaddress });
    };
    const request = parseUri(
      args.uri ?? makeUri({ address: await address(), amount, memo: flags.memo }, network),
      network,
    );
    for (const name of request.ignored) warn(`The URI's parameter ${quoted(name)} is unknown, and was ignored.`);

    const uri = makeUri(request, network);
    const lines = args.uri === undefined || flags.qr ? [await withQrCode(uri, flags)] : [];
    if (args.uri !== undefined) lines.push(uriCard(request));
    this.print({ uri, ...request, amount: request.amount ?? null, memo: request.memo ?? null }, lines.join('\n'));
  }
}
