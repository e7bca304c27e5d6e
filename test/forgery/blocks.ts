// A forged block for each clause of docs/protocol.md, section 9. Those on size and work have their own test files.
import { blake3 } from '../../src/crypto/hash.js';
import { supplyCommitmentAt } from '../../src/consensus/totals.js';
import { commit, G, IDENTITY } from '../../src/crypto/point.js';
import { ONE_SCALAR, scalarFromBigint } from '../../src/crypto/scalar.js';
import { joinBlock, merkleRoot } from '../../src/protocol/block.js';
import { COIN, U64_MAX } from '../../src/protocol/constants.js';
import { anchorOf, encodeHeader, type Header } from '../../src/protocol/header.js';
import type { Output, ParsedTransaction, Transaction } from '../../src/protocol/transaction.js';
import { concatBytes, u64Bytes } from '../../src/support/bytes.js';
import { withFields } from '../support/chain-builder-drafts.js';
import type { BlockOptions, ChainBuilder } from '../support/chain-builder.js';
import { NOW } from '../support/test-chain.js';
import { entry, type Forgery } from './entry.js';
import { minedTransfer, NEXT, scene } from './scene.js';
import { altered, plus, PROOF_SCALARS, shiftedAmounts, withProofElement, withTopBit, zeros } from './tamper.js';

type Entry = Forgery<Uint8Array>;

const REWARD = 143n * COIN;
const parent = scene.tip.header;
const offTheBooks: Partial<Entry> = { also: ['supply-commitment'] };

const block = (options: BlockOptions) => (builder: ChainBuilder) => builder.nextBytes(options);
const header = (fields: Partial<Header>) => block({ header: fields });
const coinbase = (fields: Partial<Transaction>) => block({ coinbase: () => fields });
const payout = (fields: Partial<Output>) =>
  block({ coinbase: ({ outputs }) => ({ outputs: [{ ...outputs[0], ...fields }] }) });
const extra = (height: number, rest: number) => coinbase({ extra: concatBytes([u64Bytes(height), zeros(rest)]) });
const holding =
  (...makers: ((builder: ChainBuilder) => ParsedTransaction)[]) =>
  (builder: ChainBuilder) =>
    builder.nextBytes({ transfers: makers.map((make) => make(builder)) });
const honest = (builder: ChainBuilder) => builder.pay();
const withD1 = (step: bigint) => altered((draft) => withProofElement(draft, PROOF_SCALARS.d1, plus(step)));

/** A block of two transfers, whose body is changed under the same header or, with `isRooted`, under a fitting one. */
const body =
  (change: (all: readonly ParsedTransaction[]) => ParsedTransaction[], isRooted = false) =>
  (builder: ChainBuilder) => {
    const made = builder.next({ transfers: [builder.pay(), builder.pay()] });
    const all = change(made.transactions);
    const fitted = isRooted ? { ...made.header, txRoot: merkleRoot(all.map(({ txid }) => txid)) } : made.header;
    return joinBlock(
      { ...fitted, anchor: anchorOf(fitted) },
      all.map(({ bytes }) => bytes),
    );
  };

const headers = [
  entry('encoding', 'a vote tag of 2', (builder) => builder.nextBytes().with(encodeHeader(parent).length - 65, 2)),
  entry('network-magic', "testnet's", header({ networkMagic: 'tCYN' })),
  entry('network-magic', "nobody's", header({ networkMagic: 'rCY\xce' })),
  entry('header', 'version 0', header({ version: 0 })),
  entry('header', 'version 2', header({ version: 2 })),
  ...[NEXT - 1, NEXT + 1].map((height) =>
    entry(
      'header',
      `height ${height}`,
      block({
        header: { height, supplyCommitment: supplyCommitmentAt(height, 0n) },
        coinbase: () => ({ extra: concatBytes([u64Bytes(height), zeros(4)]) }),
      }),
      offTheBooks,
    ),
  ),
  entry('header', 'an unknown parent', header({ prevHash: G })),
  entry('header', 'the grandparent as parent', header({ prevHash: parent.prevHash })),
  entry('header', 'algorithm 1', header({ algorithm: 1 })),
  entry('header', 'a Spark root', header({ sparkSetRoot: zeros(32).with(31, 1) })),
  entry('header', 'a kernel root', header({ mwKernelRoot: zeros(32).with(0, 1) })),
  entry(
    'header',
    'an anchor that leaves out the vote',
    (builder) => {
      const made = builder.next();
      return joinBlock({ ...made.header, checkpointVote: { height: 0n, hash: G } }, [made.transactions[0].bytes]);
    },
    { control: header({ checkpointVote: { height: U64_MAX, hash: G }, nonce: U64_MAX }) },
  ),
  entry('timestamp', "a second before the parent's", header({ timestamp: parent.timestamp - 1 }), {
    control: header({ timestamp: parent.timestamp }),
  }),
  entry('timestamp', '601 seconds ahead', header({ timestamp: NOW + 601 }), {
    control: header({ timestamp: NOW + 600 }),
  }),
  entry('timestamp', 'beyond 2⁵³', header({ timestamp: 2 ** 63 })),
  entry(
    'tx-root',
    'no transaction',
    body(() => []),
    { also: ['coinbase', 'supply-commitment'] },
  ),
  entry('tx-root', 'another root', header({ txRoot: G })),
  entry(
    'tx-root',
    'transfers swapped',
    body(([first, a, b]) => [first, b, a]),
    { control: body(([first, a, b]) => [first, b, a], true) },
  ),
  entry(
    'tx-root',
    'the last transfer repeated',
    body((all) => [...all, all[2]]),
    { also: ['double-spend', 'coinbase-amount', 'supply-commitment'] },
  ),
];

const coinbases = [
  entry(
    'coinbase',
    'not first',
    body(([first, a, b]) => [a, first, b], true),
    { also: ['tx-shape', 'supply-commitment'] },
  ),
  entry(
    'coinbase',
    'version 2',
    body(([{ bytes }, ...rest]) => [{ bytes: bytes.with(0, 2), txid: blake3(bytes.with(0, 2)) }, ...rest], true),
  ),
  entry('coinbase', 'type 1', coinbase({ type: 1 })),
  entry('coinbase', 'an input', (builder) => coinbase({ inputs: builder.pay().inputs })(builder), offTheBooks),
  entry('coinbase', 'a fee', coinbase({ fee: 1n })),
  entry('coinbase', 'a range proof', coinbase({ rangeProof: minedTransfer.rangeProof })),
  entry('coinbase', 'no output', coinbase({ outputs: [] }), offTheBooks),
  entry(
    'coinbase',
    'a second output',
    block({ coinbase: ({ outputs }) => ({ outputs: [...outputs, { ...outputs[0], stealthAddress: G }] }) }),
    offTheBooks,
  ),
  entry('coinbase', 'a lock of 0', payout({ lockHeight: 0n })),
  entry('coinbase', 'a memo', payout({ encryptedMemo: zeros(256) })),
  entry('coinbase', 'another miner_pubkey', header({ minerPublicKey: G })),
  entry('coinbase', 'another height in extra', extra(NEXT - 1, 4)),
  entry('coinbase', 'short signal bits', extra(NEXT, 3), { control: block({ signalBits: 0xffffffff }) }),
  entry('coinbase', '33 free bytes', extra(NEXT, 4 + 33), { control: extra(NEXT, 4 + 32) }),
  entry('output-shape', "the coinbase's amount", payout({ encryptedAmount: zeros(8) })),
  ...['stealthAddress', 'txPublicKey', 'commitment'].flatMap((field) => [
    entry('identity-point', `the coinbase's ${field}`, payout({ [field]: IDENTITY }), offTheBooks),
    entry('non-canonical-point', `the coinbase's ${field}`, payout({ [field]: withTopBit(G) }), offTheBooks),
  ]),
  entry('coinbase-amount', 'one atomic unit more', payout({ commitment: commit(REWARD + 1n, ONE_SCALAR) }), {
    ...offTheBooks,
    control: payout({ commitment: commit(REWARD, ONE_SCALAR) }),
  }),
  entry(
    'coinbase-amount',
    'one atomic unit less',
    payout({ commitment: commit(REWARD - 1n, ONE_SCALAR) }),
    offTheBooks,
  ),
  entry('coinbase-amount', 'blinding 2', payout({ commitment: commit(REWARD, scalarFromBigint(2n)) }), offTheBooks),
  entry(
    'coinbase-amount',
    'the fees left out',
    (builder) => builder.nextBytes({ transfers: [{ ...builder.pay(), fee: 0n }] }),
    offTheBooks,
  ),
  // No chain this short has the coins for such a fee: burn.test.ts has the boundary itself.
  entry(
    'coinbase-amount',
    'a payout of 2⁶⁴',
    (builder) =>
      builder.nextBytes({
        transfers: [{ ...builder.sign(withFields(builder.draft(), { fee: 2n ** 64n - REWARD })), fee: 0n }],
        coinbase: ({ outputs }) => ({ outputs: [{ ...outputs[0], commitment: commit(2n ** 64n, ONE_SCALAR) }] }),
      }),
    { also: ['balance', 'supply-commitment'] },
  ),
  entry(
    'tx-shape',
    'a second coinbase',
    holding((builder) => builder.next().transactions[0]),
    offTheBooks,
  ),
  entry('supply-commitment', "the parent's", header({ supplyCommitment: parent.supplyCommitment })),
  entry('supply-commitment', 'a burn that never was', header({ supplyCommitment: supplyCommitmentAt(NEXT, 1n) })),
  entry(
    'supply-commitment',
    'another encoding',
    header({ supplyCommitment: withTopBit(supplyCommitmentAt(NEXT, 0n)) }),
  ),
];

const together = [
  entry('double-spend', 'two transfers of one coin', (builder) => {
    const inputs = builder.coins(1);
    return builder.nextBytes({ transfers: [builder.pay({ inputs }), builder.pay(), builder.pay({ inputs })] });
  }),
  entry('double-spend', 'one transfer twice', (builder) =>
    builder.nextBytes({ transfers: Array(2).fill(builder.pay()) }),
  ),
  entry('unknown-ring-member', 'an output of the same block', (builder) => {
    const first = builder.pay();
    const [{ stealthAddress: publicKey, commitment }] = first.outputs;
    return builder.nextBytes({ transfers: [first, builder.pay({ decoys: [{ publicKey, commitment }] })] });
  }),
  entry('balance', 'two errors that sum to zero', holding(shiftedAmounts(COIN), shiftedAmounts(-COIN))),
  entry('range-proof', 'two errors that sum to zero', holding(withD1(1n), withD1(-1n)), {
    control: holding(withD1(0n), withD1(0n)),
  }),
  entry('range-proof', 'opposite errors among honest proofs', holding(honest, withD1(1n), withD1(-1n), honest, honest)),
  entry(
    'coinbase-amount',
    'a surplus that a transfer gives up',
    (builder) =>
      builder.nextBytes({
        transfers: [shiftedAmounts(-1n)(builder)].map((tx) => ({ ...tx, fee: tx.fee + 1n })),
      }),
    { also: ['balance'] },
  ),
];

export const forgedBlocks = [...headers, ...coinbases, ...together];
