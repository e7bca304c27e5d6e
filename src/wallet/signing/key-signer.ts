// Signs with a wallet's own keys: in an ordinary payment, and on the offline machine of a cold one.
import { setImmediate } from 'node:timers/promises';
import { encodeAddress } from '../../protocol/address.js';
import { blindingOf } from '../../protocol/output.js';
import { fromHex, toHex } from '../../support/bytes.js';
import { type Random, shuffled } from '../../support/random.js';
import { coinSecretOf } from '../keys/coin-keys.js';
import type { Keyring } from '../keys/keyring.js';
import { methodOf } from '../spend-methods.js';
import type { OwnedInput, WorkOptions } from '../spending/method.js';
import type { SentOutput } from '../state/state.js';
import type { Signed, SignedTransfer, Signer, SigningRequest, TransferToSign } from './signer.js';

export class KeySigner implements Signer<Signed> {
  constructor(
    private readonly keyring: Keyring,
    private readonly random: Random,
  ) {}

  checkCanSign(): void {
    this.keyring.requireSpendKeys('spend or sign');
  }

  async sign({ epoch, transfers }: SigningRequest, { signal, onProgress }: WorkOptions = {}): Promise<Signed> {
    const total = transfers.reduce((sum, { inputs }) => sum + inputs.length, 0);
    let done = 0;
    const onInput = async (): Promise<void> => {
      onProgress?.({ stage: 'signing', done: ++done, total });
      await setImmediate();
      signal?.throwIfAborted();
    };
    const signed: SignedTransfer[] = [];
    for (const transfer of transfers) signed.push(await this.signTransfer(transfer, epoch, onInput));
    return { is: 'signed', transfers: signed };
  }

  private async signTransfer(
    transfer: TransferToSign,
    epoch: number,
    onInput: () => Promise<void>,
  ): Promise<SignedTransfer> {
    const { keyring, random } = this;
    const inputs = transfer.inputs.map((coin, i): OwnedInput<unknown> => ({
      publicKey: fromHex(coin.publicKey),
      secret: coinSecretOf(keyring, coin),
      amount: coin.amount,
      blinding: blindingOf(fromHex(coin.sharedSecret), coin.kind),
      cover: transfer.covers[i],
      keys: keyring.keysOf(coin.epoch),
      isOfCurrentEpoch: coin.epoch === epoch,
    }));
    const payments = shuffled(random, [...transfer.payments, transfer.change]);
    const owned = { inputs, payments, fee: transfer.fee };
    const { salts, ...authorisation } = await methodOf(transfer.form).authorise(owned, random, onInput);
    const recipients = transfer.payments.map((payment): SentOutput => {
      const outputIndex = payments.indexOf(payment);
      const address = encodeAddress(payment.address, keyring.network);
      return { ...payment, address, outputIndex, salt: toHex(salts[outputIndex]) };
    });
    return { ...authorisation, recipients };
  }
}
