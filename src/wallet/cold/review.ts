// What an unsigned file would really do, worked out from the signer's own keys. No I/O.
import { commit } from '../../crypto/point.js';
import { formatCync } from '../../protocol/amount.js';
import { FEE_PRIORITIES, U64_MAX } from '../../protocol/constants.js';
import { blindingOf } from '../../protocol/output.js';
import { equalBytes, fromHex } from '../../support/bytes.js';
import { checkRecipients, feeOf, maxInputsOf, type TransferPlan } from '../planning/plan.js';
import type { CoinToSpend, TransferToSign } from '../signing/signer.js';
import { methodOf, SPEND_METHODS } from '../spend-methods.js';
import type { CoverComparison } from '../spending/cold-parts.js';
import { sumOf } from '../state/balance.js';
import type { WalletContent } from '../state/content.js';
import type { WalletState } from '../state/state.js';
import { checkedCoin, nameOfCoin, refuseToSign } from './file-coin.js';
import { checkFileLimits, type UnsignedFile } from './files.js';

/** No wallet goes above it unless its owner asks. */
const USUAL_PRIORITY = 4;
/** 0.1 CYNC. A fee above it is outsize if it is also over a tenth of what is paid. */
const SMALL_FEE = 100_000_000_000n;

export const isOutOfProportion = ({ fee, amount }: { fee: bigint; amount: bigint }): boolean =>
  fee > SMALL_FEE && fee * 10n > amount;

type FileTransaction = UnsignedFile['transactions'][number];
type FileInput = FileTransaction['inputs'][number];

/** The wallet's own account of a coin that a file names. It throws for one that is not the wallet's. */
type CoinFinder = (input: FileInput, epoch: number) => CoinToSpend;

interface Comparison extends CoverComparison {
  wasSigned: boolean;
  /** What the coin's cover was called, if it was signed before only by another method. */
  movedFrom: string | undefined;
}

export interface ReviewedTransaction extends TransferToSign, Pick<TransferPlan, 'priority'> {
  /** One for each input. */
  comparisons: Comparison[];
  /** One for each payment: the key epoch whose primary address it pays, among those that the file or its change has. */
  ownEpochs: (number | undefined)[];
}

export interface Review {
  id: string;
  transactions: ReviewedTransaction[];
  changeEpoch: number;
  /** The change goes to a later epoch than the view-only wallet sees. */
  isChangeHidden: boolean;
  amount: bigint;
  change: bigint;
  fee: bigint;
  isFeeOutsize: boolean;
  /** The public keys of coins that were signed before, and of those among them whose covers are now unrelated. */
  signedBefore: string[];
  exposed: string[];
  /** Coins that now hide in another way, as the rules can force them to. `from` and `to` are "ring" or "window". */
  changed: { coin: string; from: string; to: string }[];
}

function checkedCovers(
  state: WalletState,
  inputs: readonly FileInput[],
): Pick<ReviewedTransaction, 'form' | 'covers' | 'comparisons'> {
  const { cold } =
    SPEND_METHODS.find((method) =>
      inputs.every((input) => Object.keys(method.cold.fields.shape).every((field) => field in input)),
    ) ?? refuseToSign('the inputs of a transaction are not all of one version');
  const unchecked = inputs.map((input) => ({
    fields: input,
    name: nameOfCoin(input.public_key),
    publicKey: fromHex(input.public_key),
    commitment: commit(input.amount, blindingOf(fromHex(input.shared_secret), input.kind)),
  }));
  const { form, covers } = cold.read(unchecked, refuseToSign);
  const comparisons = unchecked.map((input, i): Comparison => {
    const used = SPEND_METHODS.map((each) => each.cold).filter((each) => each.hasCovered(input, state, refuseToSign));
    const movedFrom = used.includes(cold) ? undefined : used.at(0)?.noun;
    return { ...cold.compare(input, covers[i], state), wasSigned: used.length > 0, movedFrom };
  });
  return { form, covers, comparisons };
}

function reviewTransaction(
  { state, keyring, network }: WalletContent,
  { inputs, recipients, fee }: FileTransaction,
  epoch: number,
  changeEpoch: number,
  coinOf: CoinFinder,
): ReviewedTransaction {
  const coins = inputs.map((input) => coinOf(input, input.epoch ?? epoch));
  const covered = checkedCovers(state, inputs);
  const payments = checkRecipients(
    recipients.map(({ lock_height: lockHeight, ...rest }) => ({ ...rest, lockHeight })),
    network,
  );
  const terms = { network, form: covered.form, priority: 1, changeAddress: keyring.addressOf(changeEpoch, 0) } as const;
  if (inputs.length > maxInputsOf(payments, terms)) refuseToSign('a transaction would be too large for the network');
  const leastFee = feeOf(inputs.length, payments, terms);
  const priority =
    FEE_PRIORITIES.find((each) => BigInt(each) * leastFee === fee) ??
    refuseToSign(
      `a fee of ${formatCync(fee)} is not that of any priority (${formatCync(leastFee)} times ${FEE_PRIORITIES.join(', ')})`,
    );
  const change = sumOf(inputs) - sumOf(payments) - fee;
  if (change < 0n) refuseToSign('the coins do not cover the amounts and the fee');
  if (change > U64_MAX) refuseToSign('the change does not fit in one output');
  const epochs = [...new Set([changeEpoch, epoch, ...coins.map((coin) => coin.epoch)])];
  const ownEpochs = payments.map(({ address }) =>
    epochs.find((each) => {
      const own = keyring.addressOf(each, 0);
      return (
        !address.isSubaddress && equalBytes(own.spendKey, address.spendKey) && equalBytes(own.viewKey, address.viewKey)
      );
    }),
  );
  return {
    ownEpochs,
    inputs: coins,
    ...covered,
    payments,
    change: { address: terms.changeAddress, amount: change },
    fee,
    priority,
  };
}

function findRepeats(
  transactions: readonly ReviewedTransaction[],
): Pick<Review, 'signedBefore' | 'exposed' | 'changed'> {
  const found: ReturnType<typeof findRepeats> = { signedBefore: [], exposed: [], changed: [] };
  const seen = new Set<string>();
  for (const { form, inputs, comparisons } of transactions) {
    const { noun } = methodOf(form).cold;
    inputs.forEach(({ publicKey: coin }, i) => {
      if (seen.has(coin)) refuseToSign(`the file spends ${nameOfCoin(coin)} twice`);
      seen.add(coin);
      const { wasSigned, isExposed, isChanged, movedFrom } = comparisons[i];
      if (wasSigned) found.signedBefore.push(coin);
      if (isExposed) found.exposed.push(coin);
      if (isChanged || movedFrom) found.changed.push({ coin, from: movedFrom ?? noun, to: noun });
    });
  }
  return found;
}

/**
 * Change goes to the epoch of the coins, or to a later one that this wallet has opened itself. The file cannot steer
 * it out of a restore's reach: only someone who was given an epoch's keys can name a coin of it.
 */
export function reviewPayment(content: WalletContent, file: UnsignedFile, coinOf: CoinFinder): Review {
  checkFileLimits(file.transactions);
  const changeEpoch = file.transactions
    .flatMap(({ inputs }) => inputs)
    .reduce((latest, { epoch = file.epoch }) => Math.max(latest, epoch), content.state.epoch);
  if (changeEpoch < file.epoch) {
    refuseToSign(
      `the view-only wallet is in key epoch ${file.epoch}, which this wallet has not opened. If it was restored since ` +
        'it rotated, run "coincync wallet view-key rotate --offline --out FILE" again, which gives the same keys',
    );
  }
  const transactions = file.transactions.map((each) =>
    reviewTransaction(content, each, file.epoch, changeEpoch, coinOf),
  );
  const amount = sumOf(transactions.flatMap(({ payments }) => payments));
  const fee = transactions.reduce((sum, each) => sum + each.fee, 0n);
  return {
    id: file.id,
    transactions,
    changeEpoch,
    isChangeHidden: changeEpoch > file.epoch,
    amount,
    change: sumOf(transactions.map(({ change }) => change)),
    fee,
    isFeeOutsize: transactions.some(({ priority }) => priority > USUAL_PRIORITY) || isOutOfProportion({ fee, amount }),
    ...findRepeats(transactions),
  };
}

export function reviewUnsigned(content: WalletContent, file: UnsignedFile): Review {
  content.keyring.requireSpendKeys('sign', undefined, 'Members sign proposals, with "coincync wallet shared sign".');
  return reviewPayment(content, file, (input, epoch) => checkedCoin(content.keyring, input, epoch));
}
