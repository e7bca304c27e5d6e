import { LEVEL, LEVEL_SUBJECTS } from '../src/audit/levels.js';
import type { AuditReport } from '../src/audit/report.js';
import { formatCync } from '../src/protocol/amount.js';
import type { Network } from '../src/protocol/network.js';
import { toHex } from '../src/support/bytes.js';
import { formatCount, plural } from '../src/support/text.js';
import { card, paint, table } from './terminal/output.js';

function verdict({ valid, level, from, to, findings }: AuditReport): string {
  if (!valid) return paint('red', `NOT VALID: ${plural(findings.length, 'finding')}.`);
  const range = `blocks ${formatCount(from)} to ${formatCount(to)}`;
  if (level === LEVEL.proofs && from === 1) return paint('green', `Valid: ${range} keep every rule.`);
  return (
    `${paint('green', `Valid at level ${level}: nothing was found in ${range}.`)}\n` +
    `Only level ${LEVEL.proofs} from height 1 shows that no coin was forged.`
  );
}

export function auditText(report: AuditReport, network: Network, source: string): string {
  const { level, blocksChecked, txsChecked, findings, stoppedEarly, supply } = report;
  const summary = card([
    ['Chain', `${network.name}, from ${source}`],
    ['Checked', `${plural(blocksChecked, 'block')}, ${plural(txsChecked, 'transaction')}`],
    ...LEVEL_SUBJECTS.map((subject, i): [string, string] => [
      `Level ${i + 1}`,
      i < level ? subject : paint('yellow', `not checked: ${subject}`),
    ]),
    report.valid && ['Last block', toHex(report.lastHash)],
    supply && ['Emitted', formatCync(supply.emitted)],
    supply && ['Burned', formatCync(supply.burned)],
    supply && ['Supply', formatCync(supply.circulating)],
    supply && ['Commitment', toHex(supply.commitment)],
  ]);
  const rows = findings.map(({ height, rule, message }) => [String(height), rule, message]);
  const isOtherNetwork = findings.some(({ height, rule }) => height === 1 && rule === 'network-magic');
  return [
    summary,
    rows.length > 0 && table(['Height', 'Rule', 'Finding'], rows),
    isOtherNetwork ? 'To audit the chain of another network, name it with --network.' : stoppedEarly,
    verdict(report),
  ]
    .filter(Boolean)
    .join('\n\n');
}

export function auditJson(report: AuditReport, network: Network): unknown {
  return {
    valid: report.valid,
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
  };
}
