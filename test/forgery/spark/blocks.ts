// A forged block for each clause of docs/spark-protocol.md, sections 1 to 5, that a short chain can show.
import { G, IDENTITY, multiplyBase } from '../../../src/crypto/point.js';
import { randomScalar } from '../../../src/crypto/scalar.js';
import { WINDOW_SIZE } from '../../../src/crypto/spark/window.js';
import { type ParsedTransaction, sealTransaction } from '../../../src/protocol/transaction.js';
import { toHex } from '../../../src/support/bytes.js';
import type { ChainBuilder } from '../../support/chain-builder.js';
import { CANCELLING_PAIRS, FALSE_WITNESSES } from '../../support/spark-forgers.js';
import { entry } from '../entry.js';
import { zeros } from '../tamper.js';
import { freshCoins, spark } from './forger.js';
import { inChainOrder, type Member, membersOf, rootOf } from './members.js';
import { coins, NEXT, scene } from './scene.js';

const withRoot = (sparkSetRoot: Uint8Array) => (builder: ChainBuilder) =>
  builder.nextBytes({ header: { sparkSetRoot } });
const over = (members: Member[]) => withRoot(rootOf(scene, members));
const holding =
  (...makers: ((builder: ChainBuilder) => ParsedTransaction)[]) =>
  (builder: ChainBuilder) =>
    builder.nextBytes({ transfers: makers.map((make) => make(builder)) });

const due = membersOf(scene, NEXT + 1);

const roots = [
  entry('set-root', 'zero', withRoot(zeros(32)), { control: over(due) }),
  entry('set-root', "the block's own set", over(membersOf(scene, NEXT))),
  entry('set-root', 'the set of the block after next', over(membersOf(scene, NEXT + 2))),
  entry(
    'set-root',
    'chain order, and not order of entry',
    over(inChainOrder(scene).filter((output) => due.includes(output))),
  ),
  entry('set-root', 'two that enter together, swapped', over([...due.slice(0, -2), ...due.slice(-2).toReversed()])),
  entry(
    'set-root',
    'a repeated pair listed once',
    over([...new Map(due.map((member) => [toHex(member.publicKey), member])).values()]),
  ),
  entry('set-root', 'with the output of genesis', over([{ publicKey: IDENTITY, commitment: IDENTITY }, ...due])),
  entry('set-root', 'with an output that is locked for ever', over([...due, coins.lockedForEver])),
  entry('header', 'a kernel root, though only Spark is active', (builder) =>
    builder.nextBytes({ header: { mwKernelRoot: G } }),
  ),
  entry('header', 'version 2', (builder) => builder.nextBytes({ header: { version: 2 } })),
  entry('coinbase', 'version 1', (builder) => builder.nextBytes({ coinbase: () => ({ version: 1 }) })),
];

/** Transfers that each keep to `set-spread`, with windows of four chunks that do not overlap, and then `last`. */
export function spreadOver(builder: ChainBuilder, windows: number, last: number[] = []) {
  const tx = spark()(builder);
  const ends = [...Array.from({ length: windows }, (_, i) => (i + 1) * WINDOW_SIZE), ...last];
  return ends.map((setEnd) => {
    const keyImage = multiplyBase(randomScalar(builder.random));
    return sealTransaction({ ...tx, inputs: [{ ...tx.inputs[0], keyImage, setEnd }] });
  });
}

const honest = spark();
const richer = spark({ input: FALSE_WITNESSES.find(({ name }) => name.startsWith('a pseudo-output'))!.forge });

const together = [
  entry('double-spend', 'two transfers of one coin', (builder) => {
    const twice = spark({ inputs: freshCoins(builder, 1) });
    return holding(twice, honest, twice)(builder);
  }),
  entry(
    'set-spread',
    '257 chunks',
    (builder) => builder.nextBytes({ transfers: spreadOver(builder, 64, [64 * WINDOW_SIZE + 1]) }),
    {
      also: ['unknown-set', 'ownership-proof', 'supply-commitment'],
    },
  ),
  entry('membership-proof', 'the first of three transfers', holding(richer, honest, honest)),
  entry(
    'membership-proof',
    'the last of three, after windows of other lengths',
    holding(spark({ named: (all) => all.slice(0, 11) }), honest, richer),
    {
      control: holding(spark({ named: (all) => all.slice(0, 11) }), honest, honest),
    },
  ),
  entry(
    'ownership-proof',
    'the last of three, after one with two inputs',
    holding(spark({ inputs: 2 }), honest, spark({ input: FALSE_WITNESSES[0].forge })),
  ),
  ...CANCELLING_PAIRS.filter(({ needsOneTransaction }) => !needsOneTransaction).map(({ name, forge }) => {
    const [up, down] = ([1, -1] as const).map((sign) => spark({ input: (coin, random) => forge(coin, random, sign) }));
    return entry(
      'membership-proof',
      `opposite errors in ${name}, among honest proofs`,
      holding(honest, up, down, honest),
    );
  }),
];

export const forgedBlocks = [...roots, ...together];
