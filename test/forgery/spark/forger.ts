// Makes a version 2 transfer that is right in all but what it is told to get wrong. Its windows lie in one chunk.
import type { Coin } from '../../../bench/chain-builder-coins.js';
import { commit } from '../../../src/crypto/point.js';
import { proveRange } from '../../../src/crypto/range-proof.js';
import { addScalars, randomScalar, subtractScalars, ZERO_SCALAR } from '../../../src/crypto/scalar.js';
import type { SpendStatement } from '../../../src/crypto/spark/spend.js';
import { COIN } from '../../../src/protocol/constants.js';
import { makeOutput, SALT_BYTES } from '../../../src/protocol/output.js';
import type { SparkInput, UnsignedSparkInput } from '../../../src/protocol/spark/format.js';
import {
  type ParsedTransaction,
  sealTransaction,
  signingHash,
  TX_TYPE,
  type UnsignedTransaction,
} from '../../../src/protocol/transaction.js';
import { compareBytes, equalBytes } from '../../../src/support/bytes.js';
import type { Random } from '../../../src/support/random.js';
import type { ChainBuilder } from '../../support/chain-builder.js';
import { type ForgedInput, honestInput, type Spending } from '../../support/spark-forgers.js';
import { type Member, membersOf, pairsOf, rootOf } from './members.js';

/** Above the relay floor for any transfer that is made here. */
const FEE = COIN / 10n;

type Unsigned = UnsignedTransaction<2>;
export type InputMaker = (coin: Spending, random: Random, position: number) => ForgedInput;

export interface Order {
  /** Coins, or how many that this builder has not yet given to a forger. One unless given. */
  inputs?: number | readonly Coin[];
  /** The members that the inputs name, from those of the next block's set. */
  named?: (members: Member[], builder: ChainBuilder) => Member[];
  /** The members that the prover is run on, from those named. */
  proved?: (members: Member[], builder: ChainBuilder) => Member[];
  input?: InputMaker;
  /** The outputs before the change. 1 CYNC unless given. */
  payments?: { amount: bigint; blinding?: Uint8Array; lockHeight?: bigint }[];
  /** Added to the change. */
  surplus?: bigint;
  descends?: boolean;
  /** Made before the proofs, which so cover it. */
  change?: (tx: Unsigned) => Partial<Unsigned>;
}

const handedOut = new WeakMap<ChainBuilder, number>();

export function freshCoins(builder: ChainBuilder, count: number) {
  const used = handedOut.get(builder) ?? 0;
  handedOut.set(builder, used + count);
  return builder.coins(used + count).slice(used);
}

function spendsOf(builder: ChainBuilder, order: Order) {
  const { inputs = 1, named = (all) => all, proved = (all) => all, input = honestInput } = order;
  const window = named(membersOf(builder), builder);
  const members = proved(window, builder);
  const cover = { setEnd: window.length, setRoot: rootOf(builder, window) };
  const coins = typeof inputs === 'number' ? freshCoins(builder, inputs) : inputs;
  const spends = coins
    .toSorted((left, right) => compareBytes(left.keyImage, right.keyImage))
    .map((coin, position) => {
      const place = Math.max(
        0,
        members.findLastIndex(({ publicKey }) => equalBytes(publicKey, coin.publicKey)),
      );
      const u = randomScalar(builder.random);
      const made = input({ ...coin, u, place, pairs: pairsOf(members) }, builder.random, position);
      return {
        ...made,
        unsigned: { ...made.spend, ...cover, spendMark: builder.random(16) },
        amount: coin.amount + (made.extraAmount ?? 0n),
        blinding: addScalars(coin.blinding, u, made.extraBlinding ?? ZERO_SCALAR),
      };
    });
  return spends.sort(
    (left, right) => (order.descends ? -1 : 1) * compareBytes(left.spend.keyImage, right.spend.keyImage),
  );
}

export const spark =
  (order: Order = {}) =>
  (builder: ChainBuilder): ParsedTransaction<2> => {
    const { random, address } = builder;
    const { payments = [{ amount: COIN }], surplus = 0n } = order;
    const spends = spendsOf(builder, order);
    const outputAt = (index: number, amount: bigint, lockHeight?: bigint) => {
      const place = { version: 2, kind: 'transfer', context: spends[0].spend.keyImage, index } as const;
      return makeOutput({ address, amount: BigInt.asUintN(64, amount), lockHeight }, place, random(SALT_BYTES));
    };
    const paid = payments.map((payment, j) => ({ ...outputAt(j, payment.amount, payment.lockHeight), ...payment }));
    const total = (parts: { amount: bigint }[]) => parts.reduce((sum, { amount }) => sum + amount, 0n);
    const blindingOf = (parts: { blinding: Uint8Array }[]) =>
      addScalars(ZERO_SCALAR, ...parts.map((part) => part.blinding));
    const rest = total(spends) - total(paid) - FEE + surplus;
    const made = [
      ...paid,
      { ...outputAt(paid.length, rest), amount: rest, blinding: subtractScalars(blindingOf(spends), blindingOf(paid)) },
    ];
    const draft: Unsigned = {
      version: 2,
      type: TX_TYPE.transfer,
      inputs: spends.map(({ unsigned }) => unsigned),
      outputs: made.map(({ output, amount, blinding }) => ({ ...output, commitment: commit(amount, blinding) })),
      fee: FEE,
      rangeProof: proveRange(
        made.map(({ amount, blinding }) => ({ amount: BigInt.asUintN(64, amount), blinding })),
        random,
      ),
      extra: new Uint8Array(),
    };
    const tx = { ...draft, ...order.change?.(draft) };
    const message = signingHash(tx);
    const inputs = tx.inputs.map((input, position) => {
      const { spend, ownership, membership } = spends[position];
      const statement = { ...spend, message, position };
      return { ...input, ownership: ownership(statement), membership: membership(statement) };
    });
    return sealTransaction({ ...tx, inputs });
  };

/** For `Order.change`. */
export const inLastInput =
  (change: (input: UnsignedSparkInput) => Partial<UnsignedSparkInput>) =>
  ({ inputs }: Unsigned) => ({ inputs: inputs.with(-1, { ...inputs.at(-1)!, ...change(inputs.at(-1)!) }) });

export type ProofName = 'ownership' | 'membership';

/** After the proofs are made. */
export function withLastInput(tx: ParsedTransaction<2>, change: (input: SparkInput) => Partial<SparkInput>) {
  return sealTransaction({ ...tx, inputs: tx.inputs.with(-1, { ...tx.inputs.at(-1)!, ...change(tx.inputs.at(-1)!) }) });
}

export function withElement(proof: Uint8Array, place: number, change: (element: Uint8Array) => Uint8Array) {
  const changed = Uint8Array.from(proof);
  changed.set(change(changed.slice(32 * place, 32 * place + 32)), 32 * place);
  return changed;
}

/** An honest input, but that one of its proofs is made for another statement. */
export const provedFor =
  (proof: ProofName, change: (statement: SpendStatement) => Partial<SpendStatement>): InputMaker =>
  (coin, random) => {
    const honest = honestInput(coin, random);
    return { ...honest, [proof]: (statement) => honest[proof]({ ...statement, ...change(statement) }) };
  };
