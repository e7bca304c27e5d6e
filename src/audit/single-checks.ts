// One family of the audit's rules at a time, so that a fault of another family hides nothing.
import { SetVerifier } from '../chain/spark/set-verifier.js';
import { checkCoinbase } from '../consensus/block-rules.js';
import { transfersOf } from '../consensus/totals.js';
import { checkAmounts, checkPoints, findRangeFaults, findSpendFaults } from '../consensus/transfer-proofs.js';
import type { KernelBlock, ParsedBlock } from '../protocol/block.js';
import { isWholeBlock } from '../protocol/kernel-block.js';
import { type RuleError, violationOf } from '../protocol/rule-error.js';
import { MemorySet } from '../protocol/spark/memory-set.js';
import { keyImagesOf, type ParsedTransaction } from '../protocol/transaction.js';
import { toHex } from '../support/bytes.js';
import type { Random } from '../support/random.js';
import { type BlockSource, decodeSourced } from './block-source.js';
import { DigestTable } from './digest-table.js';
import { type Finding, MAX_FINDINGS } from './report.js';

const SALT_BYTES = 16;

/** In each report, the counts are whole and the list ends at `MAX_FINDINGS`. */
export interface RuleReport {
  valid: boolean;
  checked: number;
  failures: number;
  findings: Finding[];
}

export interface ZeroReport {
  count: number;
  locations: { height: number; txid: Uint8Array; output: number; field: 'commitment' | 'stealthAddress' }[];
}

export interface KeyImageReport {
  checked: number;
  duplicates: number;
  images: Uint8Array[];
}

type Verdict = [ParsedTransaction, RuleError | undefined];

const onTransfers =
  (findFaults: typeof findSpendFaults) =>
  (block: ParsedBlock, random: Random): Verdict[] => {
    const transfers = transfersOf(block);
    return findFaults(transfers, random).map((fault, i) => [transfers[i], fault]);
  };

const FAMILIES = {
  signatures: onTransfers(findSpendFaults),
  rangeProofs: onTransfers(findRangeFaults),
  balance: (block: ParsedBlock): Verdict[] =>
    block.transactions.map((tx, i) => [tx, violationOf(() => (i === 0 ? checkCoinbase(block) : checkAmounts(tx)))]),
};

export type RuleFamily = keyof typeof FAMILIES;

/** The caller owes whole blocks wherever proofs are to be judged. */
function whole(block: KernelBlock): ParsedBlock {
  if (!isWholeBlock(block)) throw new RangeError(`block ${block.header.height} has no proofs to judge`);
  return block;
}

async function reportOn(
  blocks: BlockSource,
  judge: (block: KernelBlock) => Verdict[] | Promise<Verdict[]>,
): Promise<RuleReport> {
  const findings: Finding[] = [];
  let [checked, failures] = [0, 0];
  for await (const sourced of blocks) {
    const block = decodeSourced(sourced);
    for (const [tx, fault] of await judge(block)) {
      checked++;
      if (!fault || ++failures > MAX_FINDINGS) continue;
      const message = `${fault.reason} (transaction ${toHex(tx.txid)})`;
      findings.push({ height: block.header.height, rule: fault.rule, message });
    }
  }
  return { valid: failures === 0, checked, failures, findings };
}

export const checkFamily = (family: RuleFamily, blocks: BlockSource, random: Random): Promise<RuleReport> =>
  reportOn(blocks, (block) => FAMILIES[family](whole(block), random));

/** The signatures and the membership proofs of the blocks from `from` on. The set needs every block from height 1. */
export async function checkSpendsOverSet(blocks: BlockSource, from: number, random: Random): Promise<RuleReport> {
  const memberships = new SetVerifier(1);
  let set: MemorySet | undefined;
  const judge = async (block: KernelBlock): Promise<Verdict[]> => {
    (set ??= new MemorySet(block.header.prevHash)).add(block);
    if (block.header.height < from) return [];
    const faults = await memberships.findFaults(transfersOf(whole(block)), set);
    return FAMILIES.signatures(whole(block), random).map(([tx, fault], i) => [tx, fault ?? faults[i]]);
  };
  return reportOn(blocks, judge).finally(() => memberships.close());
}

export async function findZeroPoints(blocks: BlockSource): Promise<ZeroReport> {
  const report: ZeroReport = { count: 0, locations: [] };
  for await (const sourced of blocks) {
    const { header, transactions } = decodeSourced(sourced);
    for (const { txid, outputs } of transactions) {
      for (const [output, points] of outputs.entries()) {
        for (const field of ['commitment', 'stealthAddress'] as const) {
          if (violationOf(() => checkPoints([points[field]]))?.rule !== 'identity-point') continue;
          if (++report.count <= MAX_FINDINGS) report.locations.push({ height: header.height, txid, output, field });
        }
      }
    }
  }
  return report;
}

export async function findRepeatedKeyImages(blocks: BlockSource, random: Random): Promise<KeyImageReport> {
  const seen = new DigestTable(random(SALT_BYTES));
  const report: KeyImageReport = { checked: 0, duplicates: 0, images: [] };
  for await (const sourced of blocks) {
    const { header, transactions } = decodeSourced(sourced);
    for (const keyImage of keyImagesOf(transactions)) {
      report.checked++;
      if (seen.get([keyImage]) === undefined) seen.keepLeast([keyImage], header.height);
      // A view would keep its whole block in memory.
      else if (++report.duplicates <= MAX_FINDINGS) report.images.push(Uint8Array.from(keyImage));
    }
  }
  return report;
}
