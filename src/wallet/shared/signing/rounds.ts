// From a reviewed proposal and the members' first round to its transactions. The proposer and every signer build them
// with the same code, from their own coins. No I/O.
import { checkAmounts, findRangeFaults } from '../../../consensus/transfer-proofs.js';
import { checkTransferShape } from '../../../consensus/transfer-shape.js';
import { taggedHash } from '../../../crypto/hash.js';
import { ELEMENT_BYTES } from '../../../crypto/packed.js';
import type { Point } from '../../../crypto/point.js';
import { isCanonicalScalar, type Scalar, subtractScalars } from '../../../crypto/scalar.js';
import { MEMBERSHIP_BYTES } from '../../../crypto/spark/membership.js';
import { OWNERSHIP_BYTES } from '../../../crypto/spark/ownership.js';
import { ThresholdError } from '../../../crypto/threshold/faults.js';
import {
  keyImageFrom,
  NONCES_BYTES,
  type Opening,
  OPENING_BYTES,
  openSigning,
  type SharedInput,
} from '../../../crypto/threshold/first-round.js';
import type { KeyShare } from '../../../crypto/threshold/members.js';
import { answerFaults, answerRound, drawBlinds, type SigningRound } from '../../../crypto/threshold/second-round.js';
import { blindingOf, type Payment } from '../../../protocol/output.js';
import { SPARK_VERSION } from '../../../protocol/spark/format.js';
import { signingHash, type Transaction, type UnsignedTransaction } from '../../../protocol/transaction.js';
import { concatBytes, equalBytes, fromHex, toHex } from '../../../support/bytes.js';
import { type Random, shuffled } from '../../../support/random.js';
import type { Review, ReviewedTransaction } from '../../cold/review.js';
import { coinOffsetOf } from '../../keys/coin-keys.js';
import type { Membership } from '../../keys/membership.js';
import { encodeAuthorised } from '../../spark/authorised.js';
import { coldWindows } from '../../spark/cold-windows.js';
import type { SparkCover } from '../../spark/cover.js';
import { type MaskedInput, unsignedSparkTransfer } from '../../spark/transfer-builder.js';
import { byKeyImage, layOutTransfer, makeOutputs } from '../../spending/layout.js';
import type { WalletContent } from '../../state/content.js';
import type { Proposal } from '../../state/proposals.js';
import type { Attempt, Choices } from './bodies.js';

type Signers = Attempt['signers'];

/** One input, with its number among all the proposal's coins. */
export interface InputRound extends SigningRound {
  slot: number;
  keyImage: Point;
  u: Scalar;
}

export interface Built {
  transaction: UnsignedTransaction<2>;
  choices: Choices;
  /** In the transaction's order. */
  rounds: InputRound[];
}

/** The choices that go into the signing hash. */
type Drawn = Pick<Choices, 'outputs' | 'rangeProof'> & { inputs: { u: Scalar }[] };

interface ImagedInput extends Omit<MaskedInput, 'u'> {
  slot: number;
  /** Among its transaction's coins, as the proposal lists them. */
  place: number;
  input: SharedInput;
  openings: Opening[];
}

/** It names nonces by their points. */
export const labelOf = (openings: Uint8Array): string => toHex(taggedHash('shared-offer', openings));

export const partAt = (packed: Uint8Array, slot: number, size: number): Uint8Array =>
  packed.subarray(slot * size, (slot + 1) * size);

function insist(condition: boolean, flaw: string): void {
  if (!condition) throw new ThresholdError(flaw);
}

/** With zeros for the membership proofs, and for the ownership proofs unless they are given. */
export function authorisedBytesOf({ transaction, rounds }: Built, ownerships: readonly Uint8Array[] = []): Uint8Array {
  const inputs = transaction.inputs.map((input, i): Transaction<2>['inputs'][number] => ({
    ...input,
    ownership: ownerships.at(i) ?? new Uint8Array(OWNERSHIP_BYTES),
    membership: new Uint8Array(MEMBERSHIP_BYTES),
  }));
  return encodeAuthorised(
    { ...transaction, inputs },
    rounds.map(({ u }) => u),
  );
}

const paymentsOf = ({ payments, change }: ReviewedTransaction): Payment[] => [...payments, change];

export class Rounds {
  /** One for each of the proposal's coins. */
  readonly inputs: SharedInput[];
  private readonly membership: Membership;
  private readonly share: KeyShare;

  constructor(
    { keyring }: WalletContent,
    { digest }: Proposal,
    private readonly review: Review,
    private readonly random: Random,
  ) {
    this.membership = keyring.requireMembership();
    const { threshold, spendKey, members, number, share } = this.membership;
    const keys = { threshold, groupKey: spendKey, publicShares: members.map(({ publicShare }) => publicShare) };
    this.share = { member: number, secret: share };
    this.inputs = review.transactions
      .flatMap(({ inputs }) => inputs)
      .map((coin) => ({
        keys,
        publicKey: fromHex(coin.publicKey),
        offset: coinOffsetOf(keyring, coin),
        context: fromHex(digest),
      }));
  }

  /** This member's first round. The caller owes that the nonces answer once. */
  open(): { nonces: Uint8Array; openings: Uint8Array } {
    const opened = this.inputs.map((input) => openSigning(input, this.share, this.random));
    const nonces = concatBytes(opened.map((each) => each.nonces));
    for (const each of opened) each.nonces.fill(0);
    return { nonces, openings: concatBytes(opened.map(({ opening }) => opening.bytes)) };
  }

  /** This member's second round. It wipes the nonces. */
  answer(built: readonly Built[], nonces: Uint8Array): Uint8Array {
    const scalars = new Uint8Array(this.inputs.length * ELEMENT_BYTES);
    try {
      for (const round of built.flatMap(({ rounds }) => rounds)) {
        const { scalar } = answerRound(round, this.share, partAt(nonces, round.slot, NONCES_BYTES));
        scalars.set(scalar, round.slot * ELEMENT_BYTES);
      }
      return scalars;
    } finally {
      nonces.fill(0);
    }
  }

  /** The proposer's part. With `earlier` choices the transactions stay the same, and only β and γ′ are new. */
  choose(signers: Signers, earlier?: readonly Choices[]): Choices[] {
    return this.imaged(signers).map((inputs, i) => {
      const transfer = this.review.transactions[i];
      const drawn = earlier?.[i] ?? this.draw(transfer, inputs);
      const message = signingHash(this.transactionOf(transfer, inputs, drawn));
      const sorted = byKeyImage(inputs);
      const blinded = inputs.map((input) => {
        const { u } = drawn.inputs[input.place];
        const round = { openings: input.openings, message, position: sorted.indexOf(input) };
        return { u, ...drawBlinds(round, u, this.random) };
      });
      return { signingHash: message, outputs: drawn.outputs, inputs: blinded, rangeProof: drawn.rangeProof };
    });
  }

  /** Throws a `ThresholdError` or a `RuleError` unless the attempt is a valid payment of exactly what was reviewed. */
  build({ signers, transactions }: Attempt): Built[] {
    insist(transactions.length === this.review.transactions.length, 'it has another number of transactions');
    return this.imaged(signers).map((inputs, i) => {
      const [transfer, choices] = [this.review.transactions[i], transactions[i]];
      const places = choices.outputs.map(({ payment }) => payment).toSorted((left, right) => left - right);
      insist(
        places.join() === [...paymentsOf(transfer).keys()].join(),
        'its outputs are not the payments and the change',
      );
      insist(choices.inputs.length === inputs.length, 'it has another number of inputs');
      insist(
        choices.inputs.every(({ u }) => isCanonicalScalar(u)),
        'a mask is malformed',
      );
      const transaction = this.transactionOf(transfer, inputs, choices);
      const message = signingHash(transaction);
      insist(
        equalBytes(message, choices.signingHash),
        'its coins, recipients, amounts, fee or change are not those of the proposal',
      );
      const rounds = byKeyImage(inputs).map(({ slot, place, input, openings, keyImage }, position) => ({
        ...choices.inputs[place],
        slot,
        input,
        openings,
        keyImage,
        message,
        position,
      }));
      return this.checked({ transaction, choices, rounds });
    });
  }

  private checked(built: Built): Built {
    const draft = coldWindows.draftOf(authorisedBytesOf(built));
    checkTransferShape(draft);
    checkAmounts(draft);
    const [fault] = findRangeFaults([draft], this.random);
    if (fault) throw fault;
    // With no answers this checks the round itself, so that a bad one costs no signer its nonces.
    for (const round of built.rounds) answerFaults(round, []);
    return built;
  }

  /** For each transaction its coins, with the key images that the signers' checked parts add up to. */
  private imaged(signers: Signers): ImagedInput[][] {
    const size = this.inputs.length * OPENING_BYTES;
    insist(signers.length === this.membership.threshold, 'the number of its signers is not the threshold');
    insist(
      signers.every(({ openings }) => openings.length === size),
      "a signer's first round has the wrong length",
    );
    let next = 0;
    return this.review.transactions.map(({ inputs, covers }) =>
      inputs.map(({ amount, sharedSecret, kind }, place) => {
        const slot = next++;
        const input = this.inputs[slot];
        const openings = signers.map(({ member, openings: all }) => ({
          member,
          bytes: partAt(all, slot, OPENING_BYTES),
        }));
        return {
          ...(covers[place] as SparkCover),
          publicKey: input.publicKey,
          keyImage: keyImageFrom(input, openings),
          amount,
          blinding: blindingOf(fromHex(sharedSecret), kind),
          markSecret: this.membership.viewSecret,
          slot,
          place,
          input,
          openings,
        };
      }),
    );
  }

  private draw(transfer: ReviewedTransaction, inputs: readonly ImagedInput[]): Drawn {
    const payments = paymentsOf(transfer);
    const order = shuffled(this.random, payments.keys());
    const { spends, openings, rangeProof } = layOutTransfer(
      SPARK_VERSION,
      inputs,
      order.map((place) => payments[place]),
      this.random,
    );
    return {
      outputs: order.map((payment, i) => ({ payment, salt: openings[i].salt })),
      inputs: spends
        .toSorted((left, right) => left.place - right.place)
        .map(({ pseudoBlinding, blinding }) => ({ u: subtractScalars(pseudoBlinding, blinding) })),
      rangeProof,
    };
  }

  private transactionOf(
    transfer: ReviewedTransaction,
    inputs: readonly ImagedInput[],
    drawn: Drawn,
  ): UnsignedTransaction<2> {
    const payments = paymentsOf(transfer);
    const spends = byKeyImage(inputs).map((input) => ({ ...input, u: drawn.inputs[input.place].u }));
    const made = makeOutputs(
      SPARK_VERSION,
      spends[0].keyImage,
      drawn.outputs.map(({ payment }) => payments[payment]),
      drawn.outputs.map(({ salt }) => salt),
    );
    const outputs = made.map(({ output }) => output);
    return unsignedSparkTransfer(spends, { outputs, fee: transfer.fee, rangeProof: drawn.rangeProof });
  }
}
