// The clauses whose chains would be too large to build, and every element of the proofs, on the rules alone.
import { expect, test } from 'vitest';
import { rulesAfter, rulesFor, versionsUnder } from '../../../src/consensus/rules-in-force.js';
import { checkUnusedRoots } from '../../../src/consensus/root-rules.js';
import { checkBlockSpread } from '../../../src/consensus/set-proofs.js';
import {
  advanceSignalling,
  GENESIS_SIGNALLING,
  SIGNAL_THRESHOLD,
  SIGNAL_WINDOW,
} from '../../../src/consensus/signalling.js';
import { activating, GENESIS_TOTALS } from '../../../src/consensus/totals.js';
import { checkTransferInContext } from '../../../src/consensus/transfer-context.js';
import { checkAmounts } from '../../../src/consensus/transfer-proofs.js';
import { IDENTITY } from '../../../src/crypto/point.js';
import { WINDOW_SIZE } from '../../../src/crypto/spark/window.js';
import { NETWORKS } from '../../../src/protocol/network.js';
import { violationOf } from '../../../src/protocol/rule-error.js';
import { type Change, plusOrder, withTopBit } from '../tamper.js';
import { spreadOver } from './blocks.js';
import { type ProofName, spark, withElement, withLastInput } from './forger.js';
import { scene } from './scene.js';

const tx = spark()(scene.fork());
const ruleOf = (check: () => unknown) => violationOf(check)?.rule;

test('the rules on points and scalars cover every element of both proofs', () => {
  const rulesFrom = (proof: ProofName, start: number, end: number, change: Change) =>
    Array.from({ length: end - start }, (_, i) =>
      ruleOf(() =>
        checkAmounts(withLastInput(tx, (input) => ({ [proof]: withElement(input[proof], start + i, change) }))),
      ),
    );
  expect(rulesFrom('ownership', 0, 4, plusOrder)).toEqual(Array(4).fill('non-canonical-scalar'));
  expect(rulesFrom('membership', 0, 9, withTopBit)).toEqual(Array(9).fill('non-canonical-point'));
  expect(rulesFrom('membership', 0, 9, () => IDENTITY)).toEqual(Array(9).fill('identity-point'));
  expect(rulesFrom('membership', 9, 32, plusOrder)).toEqual(Array(23).fill('non-canonical-scalar'));
});

test("a block's windows may touch 256 chunks, each as often as they like, and no more", () => {
  const ruleWith = (...ends: number[]) => ruleOf(() => checkBlockSpread(spreadOver(scene.fork(), 64, ends)));
  expect(ruleWith(WINDOW_SIZE + 1, 64 * WINDOW_SIZE - 1)).toBeUndefined();
  expect(ruleWith(64 * WINDOW_SIZE + 1)).toBe('set-spread');
});

test('a window that is full is never too small, however far the set has grown', () => {
  const set = { sizeAt: (height: number) => 100 * Math.max(0, height), rootAt: () => tx.inputs[0].setRoot };
  const rules = rulesAfter(activating(GENESIS_TOTALS, ['CIP-005']));
  const context = { height: 5000, rules, ledger: { set, isSpent: () => false } };
  const ruleAt = (setEnd: number) =>
    ruleOf(() =>
      checkTransferInContext(
        withLastInput(tx, () => ({ setEnd })),
        context,
      ),
    );
  expect([WINDOW_SIZE - 1, WINDOW_SIZE, 500_000, 500_001].map(ruleAt)).toEqual([
    'set-too-small',
    undefined,
    undefined,
    'unknown-set',
  ]);
});

test('votes count only with bit 29, and being locked in changes no rule', () => {
  const afterWindow = (bits: number, votes: number) => {
    let signalling = GENESIS_SIGNALLING;
    for (let height = 1; height < SIGNAL_WINDOW; height++)
      signalling = advanceSignalling(signalling, height, height <= votes ? bits : 0);
    expect(rulesAfter({ height: SIGNAL_WINDOW - 1, signalling })).toEqual(rulesAfter(GENESIS_TOTALS));
    return signalling['CIP-005'].state;
  };
  const [bit4, bit29] = [1 << 4, 1 << 29];
  expect(afterWindow(bit4 | bit29, SIGNAL_THRESHOLD)).toBe('locked-in');
  expect(afterWindow(bit4 | bit29, SIGNAL_THRESHOLD - 1)).toBe('started');
  expect(afterWindow(bit4, SIGNAL_WINDOW)).toBe('started');
  expect(afterWindow(bit29, SIGNAL_WINDOW)).toBe('started');
});

test('only on regtest does a root in block 1 turn Spark on', () => {
  const { header } = scene.blockAt(1);
  const ruleOn = (network) => ruleOf(() => checkUnusedRoots(header, rulesFor(header, GENESIS_TOTALS, network)));
  expect([NETWORKS.regtest, NETWORKS.testnet, NETWORKS.mainnet].map(ruleOn)).toEqual([undefined, 'header', 'header']);
});

test('a window that is not full may lag the set by 2,016 blocks', () => {
  const set = { sizeAt: (height: number) => height, rootAt: () => tx.inputs[0].setRoot };
  const rules = rulesAfter(activating(GENESIS_TOTALS, ['CIP-005']));
  const context = { height: 5000, rules, ledger: { set, isSpent: () => false } };
  const ruleAt = (setEnd: number) =>
    ruleOf(() =>
      checkTransferInContext(
        withLastInput(tx, () => ({ setEnd })),
        context,
      ),
    );
  expect([2983, 2984].map(ruleAt)).toEqual(['set-too-small', undefined]);
});

test('rings are taken for the first 2,016 blocks of a Spark that was voted in', () => {
  const signalling = { ...GENESIS_SIGNALLING, 'CIP-005': { state: 'active', signals: 0, activeFrom: 4032 } } as const;
  const versionsAt = (height: number) => versionsUnder(rulesAfter({ height: height - 1, signalling }));
  expect([4032, 6047, 6048].map(versionsAt)).toEqual([[2, 1], [2, 1], [2]]);
});

test('a transfer that was judged for an earlier block is judged again for its version and its window', () => {
  const set = { sizeAt: (height: number) => height, rootAt: () => tx.inputs[0].setRoot };
  const ruleUnder = (totals) =>
    ruleOf(() =>
      checkTransferInContext(
        tx,
        { height: 5000, rules: rulesAfter(totals), ledger: { set, isSpent: () => false } },
        100,
      ),
    );
  expect([GENESIS_TOTALS, activating(GENESIS_TOTALS, ['CIP-005'])].map(ruleUnder)).toEqual([
    'tx-shape',
    'set-too-small',
  ]);
});

test('a verdict on a window holds from the first height whose set has all of it', () => {
  const { height, set } = scene;
  const context = {
    height: height + 1,
    rules: rulesAfter(activating(GENESIS_TOTALS, ['CIP-005'])),
    ledger: { set, isSpent: () => false },
  };
  const short = spark({ named: (all) => all.slice(0, 11) })(scene.fork());
  expect([tx, short].map((each) => checkTransferInContext(each, context))).toEqual([height + 1, 71]);
});

// The verifier of membership compares the root again, so the catalogue would not notice if this rule lacked it.
test("a window's root is judged before any proof", () => {
  const context = {
    height: scene.height + 1,
    rules: rulesAfter(activating(GENESIS_TOTALS, ['CIP-005'])),
    ledger: { set: scene.set, isSpent: () => false },
  };
  expect(
    ruleOf(() =>
      checkTransferInContext(
        withLastInput(tx, () => ({ setRoot: IDENTITY })),
        context,
      ),
    ),
  ).toBe('unknown-set');
});
