// Version 2: each coin hides in a window of the set. A signer proves ownership, and the online wallet membership.
import { UNLOCK_BLOCKS } from '../../protocol/constants.js';
import { SPARK_VERSION } from '../../protocol/spark/format.js';
import { LEAST_SET_END } from '../../protocol/spark/set.js';
import { signingHash } from '../../protocol/transaction.js';
import { toHex } from '../../support/bytes.js';
import type { SpendMethod } from '../spending/method.js';
import { encodeAuthorised } from './authorised.js';
import { chooseWindows, windowOutlook } from './choose-windows.js';
import { coldWindows, type SparkFields } from './cold-windows.js';
import { completeSparkTransfers } from './complete.js';
import { SPARK_FORM, type SparkCover } from './cover.js';
import { readSparkMarks } from './marks.js';
import { sparkPinning } from './pins.js';
import { sparkClaimOf, sparkSenderProofs } from './sender-proof.js';
import { draftSparkTransfer, ownedInputsOf } from './transfer-builder.js';
import { scannedSetSize } from './window-choice.js';

export const sparkMethod: SpendMethod<2, SparkCover, SparkFields> = {
  version: SPARK_VERSION,
  forms: [SPARK_FORM],

  formAskedBy: () => SPARK_FORM,
  isActiveIn: (state) => scannedSetSize(state) !== undefined,
  hasEndedIn: () => false,

  // Until then the set holds only coinbases, and too few.
  earliestSpend: () => ({
    height: UNLOCK_BLOCKS.coinbase + LEAST_SET_END,
    need: `a spend needs ${LEAST_SET_END} outputs that are old enough to hide among`,
  }),

  outlook: windowOutlook,
  coverChooser: (_, wallet) => Promise.resolve((requests) => chooseWindows(requests, wallet)),

  async authorise({ inputs: owned, payments, fee }, random, onInput) {
    const spends = owned.map(({ cover, keys, isOfCurrentEpoch, ...coin }) => ({
      ...coin,
      ...cover,
      markSecret: isOfCurrentEpoch ? keys.viewSecret : keys.spendSecret,
    }));
    const draft = draftSparkTransfer({ inputs: spends, payments, fee }, random);
    const inputs = [];
    for (const input of ownedInputsOf(draft, random)) {
      inputs.push(input);
      await onInput();
    }
    const { transaction, witnesses, openings } = draft;
    const masks = witnesses.map(({ u }) => u);
    return {
      bytes: encodeAuthorised({ ...transaction, inputs }, masks),
      id: signingHash(transaction),
      salts: openings.map(({ salt }) => salt),
      firstInput: { coin: toHex(witnesses[0].publicKey), claim: sparkClaimOf(inputs[0], masks[0]) },
    };
  },

  complete: completeSparkTransfers,

  readMarks: readSparkMarks,
  pinning: sparkPinning,
  cold: coldWindows,
  senderProofs: sparkSenderProofs,
};
