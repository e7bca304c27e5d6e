import { LEVEL, LEVEL_SUBJECTS } from '../src/audit/levels.js';
import {
  type AuditReport,
  type Finding,
  type KernelDoubt,
  type KernelsOnly,
  UNCHECKED_IN_KERNELS,
} from '../src/audit/report.js';
import { formatCync } from '../src/protocol/amount.js';
import { WHOLE_BLOCKS } from '../src/protocol/kernel-block.js';
import type { Network } from '../src/protocol/network.js';
import { toHex } from '../src/support/bytes.js';
import { formatCount, plural } from '../src/support/text.js';
import { card, paint, table } from './terminal/output.js';

const MOST_RANGES_SHOWN = 8;

const DOUBTS: Record<KernelDoubt, string> = {
  'not-asked':
    'For a full audit, name an archive node with --node, or a block file with --file. ' +
    'To trust the miners of those blocks instead, add --trust-buried-proofs.',
  uncovered:
    "No header in the range carries a kernel root over the node's kernels, so it may have made them up. " +
    'Audit an archive node, or a range that reaches a block under CIP-006.',
  'not-buried':
    `The node withheld proofs from its newest ${formatCount(WHOLE_BLOCKS)} blocks, which even a pruned node keeps. ` +
    'Audit another node.',
};

function heightsText({ heights }: KernelsOnly): string {
  const shown = heights.slice(0, MOST_RANGES_SHOWN).map(({ from, to }) => `${formatCount(from)} to ${formatCount(to)}`);
  return `heights ${shown.join(', ')}${heights.length > shown.length ? ' and more' : ''}`;
}

function verdict({ valid, isFullyAudited, kernelsOnly, level, from, to, findings }: AuditReport): string {
  if (findings.length > 0) {
    const caution = '\nKernels were read in place of blocks, so the fault may be in this copy, and not in the chain.';
    return paint('red', `NOT VALID: ${plural(findings.length, 'finding')}.`) + (kernelsOnly ? caution : '');
  }
  const range = `blocks ${formatCount(from)} to ${formatCount(to)}`;
  if (isFullyAudited) return paint('green', `Valid: ${range} keep every rule.`);
  if (kernelsOnly && (!valid || kernelsOnly.blocksInRange > 0)) {
    const { doubt } = kernelsOnly;
    const found = `no fault was found in ${range}, but ${heightsText(kernelsOnly)} had kernels only.`;
    return doubt
      ? `${paint('yellow', `NOT FULLY AUDITED: ${found}`)}\n${DOUBTS[doubt]}`
      : `${paint('yellow', `Valid on trust, not fully audited: ${found}`)}\n` +
          'As you asked, their miners are trusted to have forged no coin.';
  }
  return (
    `${paint('green', `Valid at level ${level}: nothing was found in ${range}.`)}\n` +
    `Only level ${LEVEL.proofs} from height 1, on whole blocks, shows that no coin was forged.`
  );
}

export const findingsTable = (findings: readonly Finding[]): string =>
  table(
    ['Height', 'Rule', 'Finding'],
    findings.map(({ height, rule, message }) => [String(height), rule, message]),
  );

export function auditText(report: AuditReport, network: Network, source: string): string {
  const { level, blocksChecked, txsChecked, findings, stoppedEarly, supply, kernelsOnly } = report;
  const summary = card([
    ['Chain', `${network.name}, from ${source}`],
    ['Checked', `${plural(blocksChecked, 'block')}, ${plural(txsChecked, 'transaction')}`],
    ...LEVEL_SUBJECTS.map((subject, i): [string, string] => [
      `Level ${i + 1}`,
      i < level ? subject : paint('yellow', `not checked: ${subject}`),
    ]),
    kernelsOnly && [
      'Kernels only',
      `${heightsText(kernelsOnly)}, ${kernelsOnly.isCovered ? "covered by a header's root" : 'covered by no root'}`,
    ],
    kernelsOnly && ['Unchecked there', paint('yellow', UNCHECKED_IN_KERNELS.join('; '))],
    report.valid && ['Last block', toHex(report.lastHash)],
    supply && ['Emitted', formatCync(supply.emitted)],
    supply && ['Burned', formatCync(supply.burned)],
    supply && ['Supply', formatCync(supply.circulating)],
    supply && ['Commitment', toHex(supply.commitment)],
  ]);
  const isOtherNetwork = findings.some(({ height, rule }) => height === 1 && rule === 'network-magic');
  return [
    summary,
    findings.length > 0 && findingsTable(findings),
    isOtherNetwork ? 'To audit the chain of another network, name it with --network or --network-file.' : stoppedEarly,
    verdict(report),
  ]
    .filter(Boolean)
    .join('\n\n');
}

export function auditJson(report: AuditReport, network: Network): unknown {
  const { kernelsOnly } = report;
  return {
    valid: report.valid,
    fully_audited: report.isFullyAudited,
    network: network.name,
    level: report.level,
    from: report.from,
    to: report.to,
    blocks_checked: report.blocksChecked,
    txs_checked: report.txsChecked,
    last_hash: report.valid ? report.lastHash : null,
    supply: report.supply ?? null,
    findings: report.findings,
    stopped_early: report.stoppedEarly ?? null,
    kernels_only: kernelsOnly
      ? {
          heights: kernelsOnly.heights,
          covered_by_root: kernelsOnly.isCovered,
          unchecked: UNCHECKED_IN_KERNELS,
          doubt: kernelsOnly.doubt ?? null,
        }
      : null,
  };
}
