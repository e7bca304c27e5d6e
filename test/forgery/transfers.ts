// A forged transfer for each clause of docs/protocol.md, section 9. The largest are in limits.test.ts.
import type { RingMember } from '../../src/crypto/clsag.js';
import { blake3 } from '../../src/crypto/hash.js';
import { commit, G, H, IDENTITY, sumPoints } from '../../src/crypto/point.js';
import { ONE_SCALAR, subtractScalars, ZERO_SCALAR } from '../../src/crypto/scalar.js';
import { COIN } from '../../src/protocol/constants.js';
import type { Rule } from '../../src/protocol/rule-error.js';
import {
  type Output,
  type ParsedTransaction,
  sealTransaction,
  type UnsignedTransaction,
} from '../../src/protocol/transaction.js';
import { concatBytes } from '../../src/support/bytes.js';
import { withFields, withOpenings, withOutput } from '../support/chain-builder-drafts.js';
import type { ChainBuilder, PayOptions } from '../support/chain-builder.js';
import { entry, type Forgery } from './entry.js';
import { minedTransfer, outputs, spentCoin } from './scene.js';
import {
  altered,
  type Change,
  plus,
  plusOrder,
  PROOF_POINTS,
  PROOF_SCALARS,
  shiftedAmounts,
  withInput,
  withProofElement,
  withSignature,
  withTopBit,
  zeros,
} from './tamper.js';

export type RawTransfer = Pick<ParsedTransaction, 'txid' | 'bytes' | 'fee'>;
type Entry = Forgery<RawTransfer>;

/** Enough for the relay floor, whatever a change adds to the size. */
const GENEROUS = { priority: 4 };
const paying = (options: PayOptions) => (builder: ChainBuilder) => builder.pay(options);
const having = (fields: Partial<UnsignedTransaction>) => altered((draft) => withFields(draft, fields), GENEROUS);
const output = (fields: Partial<Output>) => altered((draft) => withOutput(draft, 1, fields), GENEROUS);
const outputCount = (count: number) => paying({ payments: Array(count - 1).fill({}) });
const ringWith = (member: RingMember) => paying({ decoys: [member] });
const proof = (change: Change) =>
  altered((draft) => withFields(draft, { rangeProof: change(draft.transaction.rangeProof) }), GENEROUS);
const memos = (length: number) =>
  altered((draft) => {
    const padded = draft.transaction.outputs.map((each) => ({ ...each, encryptedMemo: zeros(length) }));
    return withFields(draft, { outputs: padded });
  }, GENEROUS);
const signature = (change: Parameters<typeof withSignature>[1]) => (builder: ChainBuilder) =>
  withSignature(builder.pay({ inputs: 2, ...GENEROUS }), change);
const recoded = (change: (tx: ParsedTransaction) => Uint8Array) => (builder: ChainBuilder) => {
  const tx = builder.pay();
  const bytes = change(tx);
  return { bytes, txid: blake3(bytes), fee: tx.fee };
};

const encoding = [
  entry(
    'encoding',
    'a byte is missing',
    recoded(({ bytes }) => bytes.subarray(0, -1)),
  ),
  entry(
    'encoding',
    'a byte is left over',
    recoded(({ bytes }) => concatBytes([bytes, zeros(1)])),
  ),
  entry(
    'encoding',
    'a count is beyond the input',
    recoded(({ bytes }) => bytes.with(5, 0xff)),
  ),
  entry(
    'encoding',
    'an option tag is 2',
    recoded(({ bytes, outputs: [{ encryptedAmount }] }) =>
      bytes.with(encryptedAmount.byteOffset - bytes.byteOffset + encryptedAmount.length + 1, 2),
    ),
  ),
];

const shape = [
  entry(
    'tx-shape',
    'version 0',
    recoded(({ bytes }) => bytes.with(0, 0)),
  ),
  entry(
    'tx-shape',
    'version 3',
    recoded(({ bytes }) => bytes.with(0, 3)),
  ),
  entry('tx-shape', 'type 0', having({ type: 0 })),
  entry('tx-shape', 'type 3', having({ type: 3 }), { control: having({ type: 2 }) }),
  entry(
    'tx-shape',
    'no input',
    altered((draft, { random }) => {
      const cancelling = [ONE_SCALAR, subtractScalars(ZERO_SCALAR, ONE_SCALAR)];
      const openings = draft.openings.map((each, j) => ({ ...each, amount: 0n, blinding: cancelling[j] }));
      return withFields(withOpenings(draft, openings, random), { inputs: [], fee: 0n });
    }),
  ),
  entry('tx-shape', 'one output', outputCount(1)),
  entry('tx-shape', '17 outputs', outputCount(17), { control: outputCount(16) }),
  entry('tx-shape', '257 bytes of extra', having({ extra: zeros(257) }), { control: having({ extra: zeros(256) }) }),
  // No transfer that keeps the other rules comes near the size limit.
  entry(
    'tx-shape',
    '500,001 bytes',
    (builder) => {
      const { bytes, rangeProof } = builder.fork().pay();
      return proof(() => zeros(500_001 - bytes.length + rangeProof.length))(builder);
    },
    { also: ['range-proof'] },
  ),
  entry(
    'input-order',
    'key images descend',
    altered(
      (draft) => ({
        ...withFields(draft, { inputs: draft.transaction.inputs.toReversed() }),
        witnesses: draft.witnesses.toReversed(),
      }),
      { inputs: 2 },
    ),
    { control: paying({ inputs: 2 }) },
  ),
  entry(
    'input-order',
    'one coin is spent twice',
    (builder) => builder.pay({ inputs: Array(2).fill(builder.coins(1)[0]) }),
    { also: ['double-spend'] },
  ),
  entry('output-shape', 'an amount of 23 bytes', output({ encryptedAmount: zeros(23) })),
  entry('output-shape', 'an amount of 25 bytes', output({ encryptedAmount: zeros(25) })),
  entry('output-shape', 'one memo of two', output({ encryptedMemo: zeros(256) })),
  entry('output-shape', 'memos of 255 bytes', memos(255)),
  entry('output-shape', 'memos of 257 bytes', memos(257), { control: memos(256) }),
  entry(
    'duplicate-output',
    'the first and last stealth address are one',
    altered((draft) => withOutput(draft, 2, { stealthAddress: draft.transaction.outputs[0].stealthAddress }), {
      payments: [{}, {}],
    }),
    { control: output({ stealthAddress: minedTransfer.outputs[0].stealthAddress }) },
  ),
];

/** Every place of a transfer that holds a point. */
function points(rule: Rule, change: Change): Entry[] {
  const { publicKey, commitment } = outputs.aged10;
  const unknown: Partial<Entry> = { also: ['unknown-ring-member'], inMempool: 'unknown-ring-member' };
  return [
    ...(['keyImage', 'pseudoOutput'] as const).map((field) =>
      entry(
        rule,
        field,
        altered((draft) => withInput(draft, (input) => ({ [field]: change(input[field]) }))),
      ),
    ),
    ...(['stealthAddress', 'txPublicKey', 'commitment'] as const).map((field) =>
      entry(
        rule,
        field,
        altered((draft) => withOutput(draft, 1, { [field]: change(draft.transaction.outputs[1][field]) })),
      ),
    ),
    ...Object.entries(PROOF_POINTS).map(([name, place]) =>
      entry(
        rule,
        `the proof's ${name}`,
        altered((draft) => withProofElement(draft, place, change)),
      ),
    ),
    entry(
      rule,
      'commitmentImage',
      signature(({ commitmentImage }) => ({ commitmentImage: change(commitmentImage) })),
    ),
    entry(rule, "a member's key", ringWith({ publicKey: change(publicKey), commitment }), unknown),
    entry(rule, "a member's commitment", ringWith({ publicKey, commitment: change(commitment) }), unknown),
  ].map((each) => ({ ...each, also: [...(each.also ?? []), 'supply-commitment'] }));
}

const elements = [
  ...points('non-canonical-point', withTopBit),
  ...points('identity-point', () => IDENTITY),
  entry(
    'non-canonical-point',
    'a spent key image in another encoding',
    altered((draft) => withInput(draft, ({ keyImage }) => ({ keyImage: withTopBit(keyImage) })), {
      inputs: [spentCoin],
    }),
  ),
  entry(
    'identity-point',
    'a proved commitment to nothing',
    altered(
      (draft, { random }) =>
        withOpenings(draft, draft.openings.with(0, { ...draft.openings[0], blinding: ZERO_SCALAR }), random),
      { payments: [{ amount: 0n }] },
    ),
  ),
  entry(
    'identity-point',
    'a pseudo-output that is the real commitment, under a true signature',
    altered((draft, { random }) => {
      const [first, second] = draft.openings;
      return withOpenings(draft, [first, { ...second, blinding: subtractScalars(ONE_SCALAR, first.blinding) }], random);
    }),
  ),
  entry(
    'non-canonical-scalar',
    'c0',
    signature(({ c0 }) => ({ c0: plusOrder(c0) })),
  ),
  entry(
    'non-canonical-scalar',
    'a response',
    signature(({ responses }) => ({ responses: responses.with(10, plusOrder(responses[10])) })),
  ),
  ...Object.entries(PROOF_SCALARS).map(([name, place]) =>
    entry(
      'non-canonical-scalar',
      `the proof's ${name}`,
      altered((draft) => withProofElement(draft, place, plusOrder)),
    ),
  ),
];

const rings = [
  ...[1, 10, 12, 16].map((ringSize) => entry('ring-size', `${ringSize} members`, paying({ ringSize }))),
  entry('ring-size', 'one ring of two is short', paying({ inputs: 2, ringSize: [11, 10] })),
  entry(
    'ring-order',
    'keys descend',
    altered((draft) => ({
      ...withInput(draft, ({ ring }) => ({ ring: ring.toReversed() })),
      witnesses: draft.witnesses.map((each) => ({ ...each, position: 10 - each.position })),
    })),
  ),
  entry(
    'ring-order',
    'a member comes twice',
    altered((draft) => {
      const place = draft.witnesses[0].position < 2 ? 5 : 0;
      return withInput(draft, ({ ring }) => ({ ring: ring.with(place, ring[place + 1]) }));
    }),
  ),
  entry('unknown-ring-member', 'a made-up decoy', ringWith({ publicKey: G, commitment: H })),
  entry(
    'unknown-ring-member',
    "one output's key with another's commitment",
    ringWith({ ...outputs.aged10, commitment: outputs.lockEnded.commitment }),
  ),
  entry('unknown-ring-member', 'a real key with a richer commitment', (builder) => {
    const [coin] = builder.coins(1);
    const amount = 1000n * coin.amount;
    return builder.pay({ inputs: [{ ...coin, amount, commitment: commit(amount, coin.blinding) }] });
  }),
  entry('unknown-ring-member', 'an output of another branch', (builder) => {
    const other = builder.fork(4);
    other.add();
    return builder.pay({ decoys: other.outputsAt(5) });
  }),
  entry('identity-point', 'the output of genesis', ringWith({ publicKey: IDENTITY, commitment: IDENTITY }), {
    also: ['unknown-ring-member'],
    inMempool: 'unknown-ring-member',
  }),
  entry('locked-ring-member', 'aged 9', ringWith(outputs.aged9), { control: ringWith(outputs.aged10) }),
  entry('locked-ring-member', 'a coinbase aged 59', ringWith(outputs.coinbaseAged59), {
    control: ringWith(outputs.coinbaseAged60),
  }),
  entry('locked-ring-member', 'a lock that ends one block later', ringWith(outputs.lockEndsNext), {
    control: ringWith(outputs.lockEnded),
  }),
  entry(
    'locked-ring-member',
    'a lock of 2⁶⁴ − 1 on the real input',
    paying({ inputs: [outputs.lockedForEver.open()!], payments: [{ amount: 1n }] }),
    { control: ringWith(outputs.lockedInCopy) },
  ),
  entry('locked-ring-member', 'one copy is locked and the other too young', ringWith(outputs.copiedTooLately), {
    control: ringWith(outputs.freedByCopy),
  }),
  entry('double-spend', 'a spent coin in a new ring', paying({ inputs: [spentCoin] }), {
    control: ringWith(spentCoin),
  }),
  entry('double-spend', 'a spent coin beside a fresh one', (builder) =>
    builder.pay({ inputs: [...builder.coins(1), spentCoin] }),
  ),
  entry('double-spend', 'a mined transfer again', () => minedTransfer),
];

const offTheBooks: Partial<Entry> = { also: ['supply-commitment'] };

const proofs = [
  entry('balance', 'one atomic unit is made', shiftedAmounts(1n), { ...offTheBooks, control: shiftedAmounts(1n, -1n) }),
  entry('balance', 'one atomic unit is lost', shiftedAmounts(-1n), offTheBooks),
  entry('balance', 'the fee is not paid in', having({ fee: COIN }), offTheBooks),
  entry('balance', 'amounts that balance mod 2⁶⁴', shiftedAmounts(2n ** 63n, 2n ** 63n), offTheBooks),
  entry('range-proof', 'a negative output pays for a larger one', shiftedAmounts(-COIN - 1n, COIN + 1n), {
    control: shiftedAmounts(-COIN, COIN),
  }),
  entry('range-proof', 'an output of 2⁶⁴ more', shiftedAmounts(2n ** 64n, -(2n ** 64n))),
  entry(
    'range-proof',
    'none',
    proof(() => zeros(0)),
  ),
  entry(
    'range-proof',
    'a byte too long',
    proof((bytes) => concatBytes([bytes, zeros(1)])),
  ),
  entry(
    'range-proof',
    'a round too short',
    proof((bytes) => bytes.subarray(0, -64)),
  ),
  entry(
    'range-proof',
    'another first byte',
    proof((bytes) => bytes.with(0, 2)),
  ),
  entry(
    'range-proof',
    'the outputs in another order',
    altered((draft) => withFields(draft, { outputs: draft.transaction.outputs.toReversed() })),
  ),
  entry(
    'ring-signature',
    'a wrong response in the second input',
    signature(({ responses }) => ({ responses: responses.with(3, plus(1n)(responses[3])) })),
  ),
  entry(
    'ring-signature',
    'a response too few',
    signature(({ responses }) => ({ responses: responses.slice(0, -1) })),
  ),
  entry(
    'ring-signature',
    'a response too many',
    signature(({ responses }) => ({ responses: [...responses, ONE_SCALAR] })),
  ),
  entry(
    'ring-signature',
    'another commitment image',
    signature(() => ({ commitmentImage: G })),
  ),
  entry('ring-signature', 'a signer without the key', (builder) =>
    builder.pay({ inputs: [{ ...builder.coins(1)[0], secret: ONE_SCALAR }] }),
  ),
  entry(
    'ring-signature',
    'a second key image for a spent coin',
    altered((draft) => withInput(draft, ({ keyImage }) => ({ keyImage: sumPoints([keyImage, G]) })), {
      inputs: [spentCoin],
    }),
  ),
  entry('ring-signature', 'a pseudo-output richer than the coin', (builder) =>
    builder.pay({ inputs: [{ ...builder.coins(1)[0], amount: 1000n * COIN }] }),
  ),
  entry('ring-signature', 'an output redirected after signing', (builder) => {
    const tx = builder.pay();
    return sealTransaction({ ...tx, outputs: tx.outputs.with(0, { ...tx.outputs[0], stealthAddress: G }) });
  }),
  entry('ring-signature', 'the type changed after signing', (builder) =>
    sealTransaction({ ...builder.pay(), type: 2 }),
  ),
];

export const forgedTransfers = [...encoding, ...shape, ...elements, ...rings, ...proofs];
