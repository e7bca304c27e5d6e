// From a plan and its rings to a signed transaction and the wallet's record of it. No I/O.
import type { RingMember } from '../../crypto/clsag.js';
import { encodeAddress } from '../../protocol/address.js';
import { blindingOf, outputSecret } from '../../protocol/output.js';
import type { ParsedTransaction } from '../../protocol/transaction.js';
import { fromHex, toHex } from '../../support/bytes.js';
import { type Random, shuffled } from '../../support/random.js';
import type { Keyring } from '../keys/keyring.js';
import type { TransferPlan } from '../planning/plan.js';
import type { Coin, SentOutput } from '../state/state.js';
import { draftTransfer, signTransfer, type TransferInput } from '../rings/transfer-builder.js';

/** What an offline signer can know of a plan. */
export interface SignablePlan extends Pick<TransferPlan, 'payments' | 'change' | 'fee'> {
  readonly inputs: readonly Pick<Coin, 'publicKey' | 'sharedSecret' | 'amount' | 'kind' | 'epoch' | 'subaddress'>[];
}

export interface SignedPlan {
  transaction: ParsedTransaction;
  recipients: SentOutput[];
}

/** `rings` has one for each of the plan's inputs. Coins of `currentEpoch` get the spend mark. */
export function signPlan(
  plan: SignablePlan,
  rings: readonly (readonly RingMember[])[],
  keyring: Keyring,
  currentEpoch: number,
  random: Random,
): SignedPlan {
  const inputs = plan.inputs.map((coin, i): TransferInput => {
    const keys = keyring.keysOf(coin.epoch);
    const sharedSecret = fromHex(coin.sharedSecret);
    return {
      publicKey: fromHex(coin.publicKey),
      secret: outputSecret(sharedSecret, keys, coin.subaddress),
      amount: coin.amount,
      blinding: blindingOf(sharedSecret, coin.kind),
      ring: rings[i],
      markViewSecret: coin.epoch === currentEpoch ? keys.viewSecret : undefined,
    };
  });
  const payments = shuffled(random, [...plan.payments, plan.change]);
  const draft = draftTransfer({ inputs, payments, fee: plan.fee }, random);
  const recipients = plan.payments.map((payment): SentOutput => {
    const outputIndex = payments.indexOf(payment);
    const address = encodeAddress(payment.address, keyring.network);
    return { ...payment, address, outputIndex, salt: toHex(draft.openings[outputIndex].salt) };
  });
  return { transaction: signTransfer(draft, random), recipients };
}
