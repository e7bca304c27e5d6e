// What an unsigned file would really do, worked out from the signer's own keys. No I/O.
import { checkPoints } from '../../consensus/transfer-proofs.js';
import type { RingMember } from '../../crypto/clsag.js';
import { commit, multiplyBase } from '../../crypto/point.js';
import { formatCync } from '../../protocol/amount.js';
import { FEE_PRIORITIES, U64_MAX } from '../../protocol/constants.js';
import { CIP_002_RING_SIZE, RING_SIZE } from '../../protocol/rings/format.js';
import type { EpochKeys } from '../../protocol/keys.js';
import { blindingOf, outputSecret } from '../../protocol/output.js';
import { violationOf } from '../../protocol/rule-error.js';
import { equalBytes, fromHex, toHex } from '../../support/bytes.js';
import { CoinCyncError } from '../../support/errors.js';
import { sumOf } from '../state/balance.js';
import { shortName } from '../records/outputs.js';
import { checkRecipients, feeOf, maxInputsOf, type TransferPlan } from '../planning/plan.js';
import type { WalletContent } from '../state/content.js';
import type { SignablePlan } from '../sending/sign-plan.js';
import type { WalletState } from '../state/state.js';
import { checkFileLimits, type UnsignedFile } from './files.js';
import { nameOfMember } from '../rings/ring-names.js';

/** No wallet goes above it unless its owner asks. */
const USUAL_PRIORITY = 4;
/** 0.1 CYNC. A fee above it is outsize if it is also over a tenth of what is paid. */
const SMALL_FEE = 100_000_000_000n;
/** A majority of the smallest ring: an honest wallet loses a member only to a reorganisation. */
const LEAST_COMMON_MEMBERS = Math.ceil(RING_SIZE / 2);

type FileTransaction = UnsignedFile['transactions'][number];

export interface ReviewedTransaction extends SignablePlan, Pick<TransferPlan, 'priority'> {
  rings: RingMember[][];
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
  /** The public keys of coins that were signed before, and of those among them whose rings are now unrelated. */
  signedBefore: string[];
  exposed: string[];
  /** What `signedRings` is to hold for these coins. */
  commonMembers: WalletState['signedRings'];
}

export function refuseToSign(cause: string): never {
  throw new CoinCyncError(`Nothing was signed: ${cause}.`);
}

function checkedRing(input: FileTransaction['inputs'][number], keys: EpochKeys, size: number): RingMember[] {
  const coin = `coin ${shortName(input.public_key)}`;
  const [publicKey, sharedSecret] = [fromHex(input.public_key), fromHex(input.shared_secret)];
  if (!equalBytes(multiplyBase(outputSecret(sharedSecret, keys, input.subaddress)), publicKey)) {
    refuseToSign(`${coin} does not belong to this wallet in the key epoch that the file names`);
  }
  const ring = input.ring.map((each) => ({
    publicKey: fromHex(each.public_key),
    commitment: fromHex(each.commitment),
  }));
  if (ring.length !== size || (size !== RING_SIZE && size !== CIP_002_RING_SIZE)) {
    refuseToSign(`the rings of a transaction all have ${RING_SIZE} members, or all ${CIP_002_RING_SIZE}`);
  }
  if (new Set(input.ring.map((each) => each.public_key)).size < size) refuseToSign(`the ring of ${coin} repeats a key`);
  if (violationOf(() => checkPoints(ring.flatMap((each) => [each.publicKey, each.commitment])))) {
    refuseToSign(`the ring of ${coin} holds an invalid point`);
  }
  const real = ring.find((each) => equalBytes(each.publicKey, publicKey)) ?? refuseToSign(`${coin} is not in its ring`);
  if (!equalBytes(real.commitment, commit(input.amount, blindingOf(sharedSecret, input.kind)))) {
    refuseToSign(`the amount given for ${coin} does not open its commitment`);
  }
  return ring;
}

function reviewTransaction(
  { keyring, network }: WalletContent,
  { inputs, recipients, fee }: FileTransaction,
  epoch: number,
  changeEpoch: number,
): ReviewedTransaction {
  const ringSize = inputs[0].ring.length;
  const rings = inputs.map((input) => checkedRing(input, keyring.keysOf(epoch), ringSize));
  const payments = checkRecipients(
    recipients.map(({ lock_height: lockHeight, ...rest }) => ({ ...rest, lockHeight })),
    network,
  );
  const terms = { network, ringSize, priority: 1, changeAddress: keyring.addressOf(changeEpoch, 0) } as const;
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
  return {
    inputs: inputs.map(({ public_key: publicKey, shared_secret: sharedSecret, amount, kind, subaddress }) => ({
      publicKey,
      sharedSecret,
      amount,
      kind,
      subaddress,
      epoch,
    })),
    rings,
    payments,
    change: { address: terms.changeAddress, amount: change },
    fee,
    priority,
  };
}

/** Members common to the rings signed for a coin here, or else those of the ring it had in an ordinary payment. */
function earlierMembers(state: WalletState, coin: string, realName: string): string[] | undefined {
  if (coin in state.signedRings) return state.signedRings[coin];
  const decoys = (state.decoys[coin] ?? []).flatMap(({ member }) =>
    member ? nameOfMember({ publicKey: fromHex(member.publicKey), commitment: fromHex(member.commitment) }) : [],
  );
  return decoys.length > 0 ? [realName, ...decoys] : undefined;
}

/** An observer intersects all the rings of a key image, so each is compared with what all before it have in common. */
function compareRings(
  state: WalletState,
  transactions: readonly ReviewedTransaction[],
): Pick<Review, 'signedBefore' | 'exposed' | 'commonMembers'> {
  const found: ReturnType<typeof compareRings> = { signedBefore: [], exposed: [], commonMembers: {} };
  for (const { inputs, rings } of transactions) {
    inputs.forEach(({ publicKey: coin }, i) => {
      if (coin in found.commonMembers) refuseToSign(`the file spends coin ${shortName(coin)} twice`);
      const names = rings[i].map(nameOfMember);
      const realName = names[rings[i].findIndex(({ publicKey }) => toHex(publicKey) === coin)];
      const earlier = earlierMembers(state, coin, realName);
      const common = names.filter((name) => earlier?.includes(name) ?? true);
      if (!common.includes(realName))
        refuseToSign(`coin ${shortName(coin)} had another amount when it was last signed`);
      const isExposed = common.length < LEAST_COMMON_MEMBERS;
      if (earlier) found.signedBefore.push(coin);
      if (isExposed) found.exposed.push(coin);
      found.commonMembers[coin] = isExposed ? names : common;
    });
  }
  return found;
}

/**
 * Change goes to the epoch of the coins, or to a later one that this wallet has opened itself. The file cannot steer
 * it out of a restore's reach: only someone who was given an epoch's keys can name a coin of it.
 */
export function reviewUnsigned(content: WalletContent, file: UnsignedFile): Review {
  content.keyring.requireSpendKeys('sign');
  checkFileLimits(file.transactions);
  const changeEpoch = Math.max(file.epoch, content.state.epoch);
  const transactions = file.transactions.map((each) => reviewTransaction(content, each, file.epoch, changeEpoch));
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
    isFeeOutsize:
      transactions.some(({ priority }) => priority > USUAL_PRIORITY) || (fee > SMALL_FEE && fee * 10n > amount),
    ...compareRings(content.state, transactions),
  };
}
