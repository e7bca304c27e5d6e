// The view-only wallet's part in a payment that is signed on another machine. The command reads and writes the files.
import { z } from 'zod';
import { CoinCyncError } from '../../../src/support/errors.js';
import { signedPayment } from '../../../src/wallet/cold/files.js';
import { submitSignedFile } from '../../../src/wallet/cold/submit.js';
import {
  coinsOf,
  discardUnsigned,
  makeUnsigned,
  waitingPayments,
  waitingRepeats,
} from '../../../src/wallet/cold/unsigned.js';
import { requireCurrent } from '../../../src/wallet/sending/payments.js';
import { waitingJson, waitingTable } from '../cold-text.js';
import { takePlan } from '../held-plans.js';
import { operation, type Printable } from '../hosts/operation.js';
import { withSpendProgress } from '../sending-progress.js';

export const makeUnsignedPayment = operation({
  name: 'make-unsigned',
  needs: 'connected',
  params: z.object({ handle: z.string() }),
  run: ({ wallet, node, signal }, { handle }) =>
    wallet.use(async (session) => {
      const { plans, allowsRepeat } = takePlan(session, handle);
      const repeated = allowsRepeat ? undefined : waitingRepeats(session, plans).at(0);
      if (repeated) {
        throw new CoinCyncError(
          `Unsigned payment ${repeated.id}, of the same amount to the same address, is still waiting. Nothing was written. ` +
            `Drop it with "coincync wallet submit --discard ${repeated.id}", or pay a second time with "send --again".`,
        );
      }
      const { record, file } = await makeUnsigned(session, node, plans, signal);
      return { file, frozenCoins: coinsOf(record).length };
    }),
});

export const showUnsignedPayments = operation({
  name: 'list-unsigned',
  needs: 'view',
  params: z.object({}),
  run({ wallet }): Printable {
    const waiting = waitingPayments(wallet.state);
    return { json: waiting.map(waitingJson), text: waitingTable(waiting) };
  },
});

export const discardUnsignedPayment = operation({
  name: 'discard-unsigned',
  needs: 'open',
  params: z.object({ id: z.string() }),
  async run({ wallet }, { id }): Promise<Printable> {
    const record = await wallet.use((session) => discardUnsigned(session, id));
    const text =
      `Discarded payment ${record.id}, and thawed its coins. If it was signed, delete that file: ` +
      'whoever has it can broadcast it until one of the coins is spent.';
    return { json: waitingJson(record), text };
  },
});

export const submitSignedPayment = operation({
  name: 'submit-signed',
  needs: 'synced',
  pays: true,
  params: z.object({ file: signedPayment }),
  async run({ wallet, node, signal, report }, { file }) {
    requireCurrent(report);
    const { receipts, isRepeat } = await wallet.use((session) =>
      withSpendProgress((onProgress) => submitSignedFile(session, node, file, signal, onProgress)),
    );
    return { receipts, isRepeat, warnings: report.nodeWarnings };
  },
});
