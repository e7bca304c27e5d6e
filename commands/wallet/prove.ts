import { Flags } from '@oclif/core';
import { inputFlag } from '../../cli/file-flags.js';
import { walletNodeFlags } from '../../cli/wallet/nodes.js';
import { WalletCommand, walletFlags, warn } from '../../cli/wallet/command.js';
import { proofFileOf, proofFlags } from '../../cli/wallet/proof-flags.js';
import { subaddressFlag } from '../../cli/wallet/receiving.js';
import { UsageError } from '../../src/support/errors.js';
import type { MadeRequest } from '../../src/wallet/cold/proof-request.js';
import type { MadeProof } from '../../src/wallet/proofs/making.js';

export default class WalletProve extends WalletCommand<typeof WalletProve> {
  static override summary = 'Prove a payment or a reserve, or sign a message';
  static override description = 'Anyone can verify the file with "coincync wallet check". A message needs no node.';
  static override examples = [
    'coincync wallet prove --txid 5f3a9c01… --challenge "order 1042" --out payment.json',
    'coincync wallet prove --offline --signing-hash 7c41be02 --out payment.json',
    'coincync wallet prove --reserve 500 --out reserve.json',
    'coincync wallet prove --reserve 500 --unsigned-out reserve.request',
    'coincync wallet prove --message "This address is mine" --out message.json',
  ];
  static override flags = {
    txid: Flags.string({
      description: 'Prove the payment in this transaction: its txid, or any unique start',
      helpValue: '<txid>',
    }),
    'signing-hash': Flags.string({
      description: 'Prove the Spark payment for which "wallet sign" printed this, or its first 8 digits',
      helpValue: '<hash>',
    }),
    as: Flags.option({
      options: ['sender', 'recipient'] as const,
      description: 'Which side to prove, if the wallet is both',
      dependsOn: ['txid'],
    })(),
    address: Flags.string({
      description: 'Whose payment to prove, if the transaction paid several',
      helpValue: '<address>',
    }),
    offline: Flags.boolean({
      description: 'Ask no node, as in the wallet that signed a cold payment',
    }),
    reserve: Flags.string({ description: 'Prove that the wallet can spend this much', helpValue: '<amount|all>' }),
    message: Flags.string({ description: 'Sign this text', helpValue: '<text>' }),
    'message-file': inputFlag({ description: 'Sign the text in this file' }),
    subaddress: subaddressFlag({
      description: 'Sign a message or a reserve as this subaddress',
      exclusive: ['txid', 'signing-hash'],
    }),
    ...proofFlags,
    ...walletFlags,
    ...walletNodeFlags,
  };

  async run(): Promise<void> {
    const { flags } = this;
    const { txid, reserve, 'message-file': messageFile, 'signing-hash': signingHash } = flags;
    if ([txid, signingHash, reserve, flags.message, messageFile].filter((each) => each !== undefined).length !== 1) {
      throw new UsageError(
        'Say what to prove, with exactly one of --txid, --reserve, --message and --message-file, or with --signing-hash.',
      );
    }
    const named = txid === undefined ? signingHash !== undefined && { signingHash } : { txid };
    if (!named && (flags.offline || flags.address !== undefined)) {
      throw new UsageError('--offline and --address go with --txid or --signing-hash.');
    }
    const { parseChallenge } = await import('../../src/wallet/proofs/making.js');
    const { requireFreeName } = await import('../../src/support/files.js');
    const { checkMessage, parseReserve, readMessage } = await import('../../src/wallet/proofs/prove-ownership.js');
    parseChallenge(flags.challenge);
    requireFreeName(proofFileOf(flags));
    if (flags['unsigned-out'] !== undefined) return this.askSigner(flags['unsigned-out']);
    const proofs = await import('../../cli/wallet/operations/proofs.js');
    const { challenge, subaddress } = flags;

    if (named) {
      const { parseTxid } = await import('../../src/wallet/records/txids.js');
      if (txid !== undefined) parseTxid(txid);
      const asked = { choice: { ...named, as: flags.as, address: flags.address }, challenge };
      if (flags.offline) return this.deliver(await this.perform(proofs.makeKnownPaymentProof, asked));
      await this.deliver(await this.perform(proofs.makePaymentProof, asked));
    } else if (reserve !== undefined) {
      parseReserve(reserve);
      await this.deliver(await this.perform(proofs.makeReserveProof, { reserve, subaddress, challenge }));
    } else {
      const message = checkMessage(messageFile === undefined ? (flags.message ?? '') : await readMessage(messageFile));
      await this.deliver(await this.perform(proofs.makeSignedMessage, { message, subaddress, challenge }));
    }
  }

  private async askSigner(file: string): Promise<void> {
    const { deliverRequest } = await import('../../cli/wallet/proof-requesting.js');
    if (this.flags.offline || this.flags['signing-hash'] !== undefined) {
      throw new UsageError(
        '--offline and --signing-hash are for the signer, and --unsigned-out for its view-only wallet.',
      );
    }
    this.show(await deliverRequest(await this.request(), file, this.network));
  }

  private async request(): Promise<MadeRequest> {
    const operations = await import('../../cli/wallet/operations/offline.js');
    const { checkMessage, parseReserve, readMessage } = await import('../../src/wallet/proofs/prove-ownership.js');
    const { parseTxid } = await import('../../src/wallet/records/txids.js');
    const { txid, as, address, reserve, subaddress, challenge, message: typed = '', 'message-file': path } = this.flags;
    if (txid !== undefined) {
      return this.perform(operations.requestPaymentProof, { txid: parseTxid(txid), as, address, challenge });
    }
    if (reserve !== undefined) {
      parseReserve(reserve);
      return this.perform(operations.requestReserveProof, { reserve, subaddress, challenge });
    }
    const message = checkMessage(path === undefined ? typed : await readMessage(path));
    return this.perform(operations.requestSignedMessage, { message, subaddress, challenge });
  }

  private async deliver({ proof, warnings }: MadeProof): Promise<void> {
    const { writeProof } = await import('../../src/wallet/proofs/proof-file.js');
    const { madeText } = await import('../../cli/wallet/proof-text.js');
    const file = proofFileOf(this.flags);
    await writeProof(file, proof);
    warnings.forEach(warn);
    this.print({ file, purpose: proof.purpose, warnings }, madeText(proof, file));
  }
}
