// What a run of `wallet shared sign` says at its end, and whether it has failed.
import type { NodeWarning } from '../../../src/api/node-warnings.js';
import type { Network } from '../../../src/protocol/network.js';
import type { Fault } from '../../../src/wallet/shared/signing/reports.js';
import { warn } from '../../terminal/output.js';
import type { Printable } from '../hosts/operation.js';
import type { Answer, Standing } from '../operations/proposals.js';
import { describeSent } from '../sending-result.js';

export interface Run {
  network: Network;
  /** The id of a proposal that a flag named. */
  picked: string | undefined;
  /** About files that were not read. */
  warnings: readonly string[];
  decisions: readonly Answer[];
  /** The ids of the proposals that this run set out to broadcast. */
  tried?: readonly string[] | undefined;
}

export interface Result extends Printable {
  /** Of what this run broadcast. */
  txids: string[];
  failure: string | undefined;
}

const AFTER_A_FAULT =
  'Nothing is lost. To be rid of a proposal, add --decline ID. A wrong file that belongs to none can be removed.';

const faultJson = ({ member, file, proposal, message }: Fault): object => ({
  member: member?.name ?? null,
  file: file ?? null,
  proposal: proposal ?? null,
  message,
});

/** A fault that nobody signed may be a file that is still syncing, and one in a proposal that is over stops nothing. */
function isInTheWay({ member, proposal }: Fault, { proposals }: Standing): boolean {
  const about = proposals.find(({ id }) => id === proposal);
  return member !== undefined && !about?.isFinished && about?.status !== 'declined' && about?.status !== 'sent';
}

function failuresOf(standing: Standing, { decisions, tried = [] }: Run): string[] {
  const said = new Map(decisions.map(({ digest, agrees }) => [digest, agrees]));
  return [
    ...standing.faults.filter((fault) => isInTheWay(fault, standing)).map(({ message }) => message),
    ...standing.proposals.flatMap(({ id, digest, status, sent, reason = '' }) => {
      if (status === 'ready') return `Proposal ${id} was not sent. ${reason}`;
      if (status === 'sent' && tried.includes(id) && sent.length === 0) return `Proposal ${id}: ${reason}`;
      if (said.get(digest) === false && (status === 'sent' || status === 'paid'))
        return `Proposal ${id} has been ${status}, so it is too late to decline.`;
      return status === 'asks-consent' && said.get(digest) ? `Proposal ${id} was not signed. ${reason}` : [];
    }),
  ];
}

/** Warns of the faults that do not fail the run. A run that has paid never fails, lest a script pay again. */
export function resultOf(standing: Standing & { nodeWarnings?: NodeWarning[] }, run: Run): Result {
  const { proposals, faults, nodeWarnings = [] } = standing;
  const decided = new Set(run.decisions.map(({ digest }) => digest));
  const shown = proposals.filter(
    ({ id, digest, isFinished, sent }) =>
      sent.length > 0 || (run.picked === undefined ? !isFinished || decided.has(digest) : id === run.picked),
  );
  const txids = shown.flatMap(({ sent }) => sent);
  const failures = failuresOf(standing, run);
  const fatal = txids.length > 0 ? [] : failures;
  for (const each of new Set([...faults.map(({ message }) => message), ...failures])) {
    if (!fatal.includes(each)) warn(each);
  }
  const wayOn = faults.some((fault) => isInTheWay(fault, standing)) ? [AFTER_A_FAULT] : [];
  const failure = fatal.length > 0 ? [...fatal, ...wayOn].join('\n') : undefined;
  const parts = shown.map(({ progress }) => progress);
  if (txids.length > 0) parts.push(describeSent(txids, nodeWarnings, run.network));
  return {
    json: {
      txid: txids.at(0) ?? null,
      txids,
      waiting_for: [...new Set(shown.flatMap(({ waitsFor }) => waitsFor))],
      proposals: shown.map(({ json }) => json),
      faults: faults.map(faultJson),
      warnings: [...run.warnings, ...nodeWarnings.map(({ message }) => message)],
      error: failure,
    },
    text: parts.join('\n\n') || 'No proposal is open, so there is nothing to sign.',
    txids,
    failure,
  };
}
