// The view-only wallet's part in proofs and rotations whose spend key is on another machine.
import { z } from 'zod';
import { importViewKey, previewImport } from '../../../src/wallet/addresses/import-view-key.js';
import { type MadeRequest, requestProof } from '../../../src/wallet/cold/proof-request.js';
import { decodeViewKey } from '../../../src/wallet/keys/view-key.js';
import { parseReserve } from '../../../src/wallet/proofs/prove-ownership.js';
import { parseDays } from '../../../src/wallet/proofs/prove-payments.js';
import { operation } from '../hosts/operation.js';
import { optionalText, signedAs } from '../proof-params.js';
import { signerNamed } from '../receiving.js';

export const requestReserveProof = operation({
  name: 'request-reserve-proof',
  needs: 'synced',
  params: z.object({ reserve: z.string(), ...signedAs }),
  run: ({ wallet }, { reserve, subaddress, challenge }): Promise<MadeRequest> =>
    wallet.useBetween(async (session) =>
      requestProof(
        session,
        { reserve: parseReserve(reserve), signer: await signerNamed(session, subaddress) },
        challenge,
      ),
    ),
});

export const requestSignedMessage = operation({
  name: 'request-signed-message',
  needs: 'view',
  params: z.object({ message: z.string(), ...signedAs }),
  run: async ({ wallet }, { message, subaddress, challenge }): Promise<MadeRequest> =>
    requestProof(wallet, { message, signer: await signerNamed(wallet, subaddress) }, challenge),
});

export const requestPaymentProof = operation({
  name: 'request-payment-proof',
  needs: 'synced',
  params: z.object({
    txid: z.string(),
    as: z.enum(['sender', 'recipient']).optional(),
    address: optionalText,
    challenge: optionalText,
  }),
  run: ({ wallet }, { challenge, ...payment }): Promise<MadeRequest> =>
    wallet.useBetween((session) => requestProof(session, { payment }, challenge)),
});

export const requestDisclosure = operation({
  name: 'request-disclosure',
  needs: 'synced',
  params: z.object({ from: z.string(), to: z.string(), challenge: optionalText }),
  run: ({ wallet }, { from, to, challenge }): Promise<MadeRequest> =>
    wallet.useBetween((session) => requestProof(session, { days: parseDays(from, to) }, challenge)),
});

/** It decides where new addresses and invoices lead, so a server's token is not enough. */
export const importLaterViewKey = operation({
  name: 'import-view-key',
  needs: 'open',
  needsPassword: true,
  params: z.object({ key: z.string(), fromHeight: z.int().min(0).optional(), isDryRun: z.boolean() }),
  run: ({ wallet }, { key: text, fromHeight, isDryRun }) =>
    wallet.use(async (session) => {
      const key = decodeViewKey(text, session.network, 'The view key');
      const preview = previewImport(session, key);
      if (!isDryRun) await importViewKey(session, key, fromHeight);
      const { state, keyring } = session;
      return { ...preview, epochs: keyring.epochsUpTo(state.epoch), rescanFrom: state.lookAgainFrom };
    }),
});
