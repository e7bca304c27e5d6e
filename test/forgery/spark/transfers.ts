// A forged transfer for each clause of docs/spark-protocol.md, sections 1 to 5, that a short chain can show.
import type { Coin } from '../../../bench/chain-builder-coins.js';
import { blake3 } from '../../../src/crypto/hash.js';
import { commit, G, IDENTITY, sumPoints } from '../../../src/crypto/point.js';
import { subtractScalars, ZERO_SCALAR } from '../../../src/crypto/scalar.js';
import { CHUNK_SIZE, WINDOW_SIZE } from '../../../src/crypto/spark/window.js';
import { COIN } from '../../../src/protocol/constants.js';
import type { Rule } from '../../../src/protocol/rule-error.js';
import { type ParsedTransaction, sealTransaction } from '../../../src/protocol/transaction.js';
import { concatBytes } from '../../../src/support/bytes.js';
import type { ChainBuilder } from '../../support/chain-builder.js';
import { CANCELLING_PAIRS, FALSE_WITNESSES, honestInput } from '../../support/spark-forgers.js';
import { entry, type Forgery } from '../entry.js';
import { type Change, plus, plusOrder, withTopBit, zeros } from '../tamper.js';
import type { RawTransfer } from '../transfers.js';
import {
  freshCoins,
  inLastInput,
  type Order,
  type ProofName,
  provedFor,
  spark,
  withElement,
  withLastInput,
} from './forger.js';
import { membersOf, rootOf } from './members.js';
import { coins, minedTransfer, NEXT, scene, spentCoin } from './scene.js';

type Entry = Forgery<RawTransfer>;

const offTheBooks: Partial<Entry> = { also: ['supply-commitment'] };
const spending = (coin: Coin, order?: Order) => spark({ inputs: [coin], payments: [{ amount: 1n }], ...order });
const lastOfTwo = (change: Parameters<typeof inLastInput>[0]) => spark({ inputs: 2, change: inLastInput(change) });
const afterProving =
  (change: (tx: ParsedTransaction<2>) => object, inputs = 1) =>
  (builder: ChainBuilder) => {
    const tx = spark({ inputs })(builder);
    return sealTransaction({ ...tx, ...change(tx) });
  };
const element = (proof: ProofName, place: number, change: Change) => (builder: ChainBuilder) =>
  withLastInput(spark({ inputs: 2 })(builder), (input) => ({ [proof]: withElement(input[proof], place, change) }));
const recoded = (change: Change) => (builder: ChainBuilder) => {
  const tx = spark()(builder);
  const bytes = change(tx.bytes);
  return { bytes, txid: blake3(bytes), fee: tx.fee };
};

/** The version, the type, the count of inputs, a key image and a mark come before it. */
const SET_END_OFFSET = 1 + 1 + 4 + 32 + 16;

const shape = [
  entry(
    'encoding',
    'a byte is missing',
    recoded((bytes) => bytes.subarray(0, -1)),
  ),
  entry(
    'encoding',
    'a byte is left over',
    recoded((bytes) => concatBytes([bytes, zeros(1)])),
  ),
  entry(
    'tx-shape',
    'version 3',
    recoded((bytes) => bytes.with(0, 3)),
  ),
  entry('tx-shape', 'version 1, with no grace on a chain that starts with Spark', (builder) =>
    builder.sign(builder.draft({ ringSize: 11 })),
  ),
  entry('tx-shape', 'type 0', spark({ change: () => ({ type: 0 }) }), {
    control: spark({ change: () => ({ type: 2 }) }),
  }),
  entry('tx-shape', 'one output', spark({ payments: [] })),
  entry('input-order', 'key images descend', spark({ inputs: 2, descends: true }), { control: spark({ inputs: 2 }) }),
  entry('input-order', 'a coin and its copy', spark({ inputs: [coins.copied, coins.copied] }), {
    also: ['double-spend'],
    control: spending(coins.copied),
  }),
  entry('double-spend', 'a spent coin under a new mask', spending(spentCoin)),
  entry('double-spend', 'a spent coin beside a fresh one', (builder) =>
    spark({ inputs: [...freshCoins(builder, 1), spentCoin] })(builder),
  ),
  entry('double-spend', 'a mined transfer again', () => minedTransfer),
  entry('balance', 'one atomic unit is made', spark({ surplus: 1n }), offTheBooks),
  entry('balance', 'one atomic unit is lost', spark({ surplus: -1n }), offTheBooks),
  entry('range-proof', 'a negative output pays for a larger one', spark({ payments: [{ amount: -COIN }] })),
];

const MEMBERSHIP_POINTS = { A: 0, B: 1, 'X₀': 2, 'X₆': 8 };
const MEMBERSHIP_SCALARS = { 'the first f': 9, 'the last f': 29, z_A: 30, z: 31 };
const OWNERSHIP_SCALARS = { c: 0, s_x: 1, s_r: 2, s_t: 3 };

const elementsOf = (rule: Rule, proof: ProofName, places: object, change: Change) =>
  Object.entries(places).map(([name, place]) => entry(rule, `${name} of ${proof}`, element(proof, place, change)));

const points = (rule: Rule, change: Change) => [
  ...(['keyImage', 'maskedKey', 'maskedBase', 'mask', 'pseudoOutput'] as const).map((field) =>
    entry(rule, field, spark({ change: inLastInput((input) => ({ [field]: change(input[field]) })) })),
  ),
  ...elementsOf(rule, 'membership', { A: 0, 'X₆': 8 }, change),
];

const elements = [
  ...points('non-canonical-point', withTopBit),
  ...points('identity-point', () => IDENTITY),
  entry(
    'non-canonical-point',
    'a spent key image in another encoding',
    spending(spentCoin, { change: inLastInput(({ keyImage }) => ({ keyImage: withTopBit(keyImage) })) }),
  ),
  entry(
    'identity-point',
    'true proofs for u = 0, which hides nothing',
    spark({
      input: (coin, random) => ({
        ...honestInput({ ...coin, u: ZERO_SCALAR }, random),
        extraBlinding: subtractScalars(ZERO_SCALAR, coin.u),
      }),
    }),
  ),
  ...elementsOf('non-canonical-scalar', 'ownership', { c: 0, s_t: 3 }, plusOrder),
  ...elementsOf('non-canonical-scalar', 'membership', { 'the first f': 9, z: 31 }, plusOrder),
];

const members = membersOf(scene);
const oneBlockLater = () => membersOf(scene, NEXT + 1);
/** Windows a chunk apart that touch this many chunks between them, of a set that the chain does not have. */
const spreadOver = (chunks: number) =>
  spark({
    inputs: 17,
    change: ({ inputs }) => ({
      inputs: inputs.map((input, i) => ({ ...input, setEnd: Math.min((i + 1) * WINDOW_SIZE, chunks * CHUNK_SIZE) })),
    }),
  });
const richCoin = (builder: ChainBuilder) => {
  const [coin] = freshCoins(builder, 1);
  return { ...coin, amount: 1000n * coin.amount, commitment: commit(1000n * coin.amount, coin.blinding) };
};

const windows = [
  entry(
    'unknown-set',
    'a root of nothing',
    lastOfTwo(() => ({ setRoot: G })),
  ),
  entry(
    'unknown-set',
    'the root of one member fewer',
    lastOfTwo(() => ({ setRoot: rootOf(scene, members.slice(0, -1)) })),
    {
      control: spark({ named: (all) => all.slice(0, -1) }),
    },
  ),
  entry(
    'unknown-set',
    'one member more than the set, under its true root',
    spark({ named: () => oneBlockLater().slice(0, members.length + 1) }),
  ),
  entry(
    'unknown-set',
    'set_end with its top bit set',
    recoded((bytes) => bytes.with(SET_END_OFFSET + 7, 0x80)),
  ),
  entry(
    'unknown-set',
    'set_end with 2³² added',
    lastOfTwo(({ setEnd }) => ({ setEnd: setEnd + 2 ** 32 })),
  ),
  entry('unknown-set', 'a true proof over a set with an invented coin', (builder) => {
    const coin = richCoin(builder);
    return spark({ inputs: [coin], named: (all) => all.with(-1, coin) })(builder);
  }),
  entry('unknown-set', 'the set of another branch', (builder) => {
    const other = builder.fork(30);
    other.mineTo(builder.height);
    return spark({ named: () => membersOf(other) })(builder);
  }),
  ...(
    [
      ['aged 9', coins.aged9, coins.aged10],
      ['a coinbase aged 59', coins.coinbaseAged59, coins.coinbaseAged60],
      ['a lock that ends one block later', coins.lockEndsNext, coins.lockEnded],
    ] as const
  ).flatMap(([clause, early, inTime]) => [
    entry('unknown-set', `${clause}, in the set that it will enter`, spending(early, { named: oneBlockLater }), {
      control: spending(inTime),
    }),
    entry(
      'membership-proof',
      `${clause}, proved in a longer window than is named`,
      spending(early, { proved: oneBlockLater }),
    ),
  ]),
  entry(
    'membership-proof',
    'a lock of 2⁶⁴ − 1',
    spending(coins.lockedForEver, { proved: (all) => [...all, coins.lockedForEver] }),
  ),
  entry(
    'membership-proof',
    'a member of the set just past the window',
    spending(members[50].open()!, { named: (all) => all.slice(0, 50), proved: () => members.slice(0, 51) }),
    {
      control: spending(members[49].open()!, {
        named: (all) => all.slice(0, 50),
        // The last member fills every place from its own on.
        input: (coin, random) => honestInput({ ...coin, place: WINDOW_SIZE - 1 }, random),
      }),
    },
  ),
  entry('set-too-small', '10 members', spark({ named: (all) => all.slice(0, 10) })),
  entry(
    'set-too-small',
    'no member, in the second input',
    lastOfTwo(() => ({ setEnd: 0, setRoot: rootOf(scene, []) })),
  ),
  entry('set-spread', '65 chunks', spreadOver(65)),
  entry('unknown-set', '64 chunks, which are not too many', spreadOver(64)),
];

const BOTH = [
  ['ownership-proof', 'ownership'],
  ['membership-proof', 'membership'],
] as const;

const moved = BOTH.flatMap(([rule, proof]) => [
  entry(
    rule,
    'swapped between two inputs',
    afterProving(
      ({ inputs: [first, second] }) => ({
        inputs: [
          { ...first, [proof]: second[proof] },
          { ...second, [proof]: first[proof] },
        ],
      }),
      2,
    ),
  ),
  entry(rule, 'taken from another transfer of the same coin', (builder) => {
    const make = spark({ inputs: freshCoins(builder, 1) });
    return withLastInput(make(builder), () => ({ [proof]: make(builder).inputs[0][proof] }));
  }),
  entry(rule, 'made for another position', spark({ input: provedFor(proof, () => ({ position: 1 })) })),
  entry(rule, 'made for another signing hash', spark({ input: provedFor(proof, () => ({ message: G })) })),
]);

const signedFields = Object.entries<(tx: ParsedTransaction<2>) => object>({
  'the type': () => ({ type: 2 }),
  extra: () => ({ extra: zeros(1) }),
  "an output's key": ({ outputs }) => ({ outputs: outputs.with(0, { ...outputs[0], stealthAddress: G }) }),
  'the mark': inLastInput(() => ({ spendMark: zeros(16) })),
  'the window': inLastInput(() => ({ setEnd: 20, setRoot: rootOf(scene, members.slice(0, 20)) })),
}).map(([name, change]) => entry('ownership-proof', `${name} changed after signing`, afterProving(change)));

const richer = FALSE_WITNESSES.find(({ name }) => name.startsWith('a pseudo-output'))!;

const proofs = [
  ...FALSE_WITNESSES.map(({ rule, name, forge }) => entry(rule, name, spark({ input: forge }))),
  entry('membership-proof', 'a real key with a richer commitment', (builder) =>
    spark({ inputs: [richCoin(builder)] })(builder),
  ),
  entry('membership-proof', "one member's key with another's commitment", (builder) => {
    const [{ amount, blinding, commitment }] = freshCoins(builder, 1);
    return spark({ inputs: [{ ...coins.lockEnded, amount, blinding, commitment }] })(builder);
  }),
  entry(
    'membership-proof',
    'the right coin at the wrong place',
    spark({ input: (coin, random) => honestInput({ ...coin, place: coin.place + 1 }, random) }),
  ),
  // The mempool tries one input first, drawn at random.
  ...[0, 1, 2, 3].map((bad) =>
    entry(
      'membership-proof',
      `only input ${bad} of four is false`,
      spark({
        inputs: 4,
        input: (coin, random, position) => (position === bad ? richer.forge : honestInput)(coin, random),
      }),
    ),
  ),
  ...CANCELLING_PAIRS.map(({ name, forge }) =>
    entry(
      'membership-proof',
      `opposite errors in ${name} of two inputs`,
      spark({ inputs: 2, input: (coin, random, position) => forge(coin, random, position === 0 ? 1 : -1) }),
    ),
  ),
  ...elementsOf('ownership-proof', 'ownership', OWNERSHIP_SCALARS, plus(1n)),
  entry('ownership-proof', 'all zeros', (builder) =>
    withLastInput(spark()(builder), () => ({ ownership: zeros(128) })),
  ),
  ...elementsOf('membership-proof', 'membership', MEMBERSHIP_POINTS, (point) => sumPoints([point, G])),
  ...elementsOf('membership-proof', 'membership', MEMBERSHIP_SCALARS, plus(1n)),
];

export const forgedTransfers = [...shape, ...elements, ...windows, ...moved, ...signedFields, ...proofs];
