import { z } from 'zod';
import { secureRandom as random } from '../../../src/support/random.js';
import { checkMessage, parseReserve, proveReserve, signMessage } from '../../../src/wallet/proofs/prove-ownership.js';
import { provePayment } from '../../../src/wallet/proofs/prove-payments.js';
import { operation } from '../hosts/operation.js';
import { optionalText, signedAs } from '../proof-params.js';
import { signerNamed } from '../receiving.js';

const side = { as: z.enum(['sender', 'recipient']).optional(), address: optionalText };
const payment = z.object({
  choice: z.union([z.object({ txid: z.string(), ...side }), z.object({ signingHash: z.string(), ...side })]),
  challenge: optionalText,
});

export const makePaymentProof = operation({
  name: 'prove-payment',
  needs: 'synced',
  params: payment,
  run: ({ wallet, node, signal }, { choice, challenge }) =>
    wallet.useBetween((session) => provePayment(session, node, choice, { random, challenge, signal })),
});

export const makeKnownPaymentProof = operation({
  name: 'prove-known-payment',
  needs: 'view',
  params: payment,
  run: ({ wallet }, { choice, challenge }) => provePayment(wallet, undefined, choice, { random, challenge }),
});

export const makeReserveProof = operation({
  name: 'prove-reserve',
  needs: 'synced',
  params: z.object({ reserve: z.string(), ...signedAs }),
  run: ({ wallet }, { reserve, subaddress, challenge }) =>
    wallet.useBetween(async (session) => {
      const signer = await signerNamed(session, subaddress);
      return proveReserve(session, parseReserve(reserve), { random, challenge, signer });
    }),
});

export const makeSignedMessage = operation({
  name: 'sign-message',
  needs: 'view',
  params: z.object({ message: z.string(), ...signedAs }),
  run: async ({ wallet }, { message, subaddress, challenge }) =>
    signMessage(wallet, checkMessage(message), { random, challenge, signer: await signerNamed(wallet, subaddress) }),
});
