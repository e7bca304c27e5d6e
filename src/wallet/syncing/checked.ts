// What a sync checked, in the form that programs read.
import { MAX_WARNING_LENGTH, type NodeWarning } from '../../api/node-warnings.js';
import type { Checked } from '../../api/wallet-checked.js';
import { type Correction, explainDispute } from './compare.js';
import type { SyncReport } from './refresh.js';
import { warningsOfStandings } from '../nodes/standing.js';

const MARKS_UNSEEN: NodeWarning = {
  code: 'marks-unseen',
  message:
    'The balance may be too high: this wallet could not look for spend marks in blocks that its node had pruned. ' +
    'Run "coincync wallet rescan" at a node that keeps whole blocks.',
};

export function warningsOfChecks({ checks, nodes }: SyncReport): NodeWarning[] {
  const unseen = checks.marksUnseen.length > 0 ? [MARKS_UNSEEN] : [];
  return [...checks.warnings, ...unseen, ...warningsOfStandings(nodes)];
}

const warningOfCorrection = (correction: Correction): NodeWarning => ({
  code: 'corrected',
  message: explainDispute(correction).slice(0, MAX_WARNING_LENGTH),
});

export function checkedOf(report: SyncReport): Checked {
  const { checks, nodes, correction } = report;
  return {
    headers: checks.headers,
    proofs_of_work: checks.proofsOfWork,
    work: checks.work ?? null,
    kernels_from: checks.kernelsFrom ?? null,
    marks_unseen: checks.marksUnseen,
    nodes: nodes.map(({ node, standing, height }) => ({
      url: node.replace(/^node at /, ''),
      standing,
      height: height ?? null,
    })),
    warnings: [...warningsOfChecks(report), ...(correction ? [warningOfCorrection(correction)] : [])],
  };
}
