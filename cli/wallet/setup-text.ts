// What "wallet shared setup" prints.
import { formatCount, plural, printable } from '../../src/support/text.js';
import type { WalletLocation } from '../../src/wallet/file/wallet-file.js';
import { BACKUP_ADVICE } from '../../src/wallet/shared/backup/backup-file.js';
import { listOfNames } from '../../src/wallet/shared/setup/names.js';
import type { SetupReport } from '../../src/wallet/shared/setup/run-setup.js';
import type { Waiting } from '../../src/wallet/shared/setup/step.js';
import { card } from '../terminal/output.js';
import type { Printable } from './hosts/operation.js';

function waitingText({ stage, waitingFor, unnamed }: Waiting): string {
  if (stage === 'joining') return `Step 1 of 3: waiting for ${plural(unnamed, 'more member')} to join.`;
  const names = listOfNames(waitingFor);
  if (stage === 'dealing') return `Step 2 of 3: waiting for ${names} to send shares.`;
  return `Step 3 of 3: your share is good. Waiting for ${names} to check theirs.`;
}

function comparingText(fingerprint: string): string {
  const rows = fingerprint.split('-').map((digits, i) => `${i % 4 === 0 ? '\n    ' : ' '}${digits}`);
  return (
    `Every member has a good share. The fingerprint is:\n${rows.join('')}\n\n` +
    'Compare all of it with every other member, in person or on a call where you know the voice.\n' +
    'Never compare it through the folder: whoever controls that could pose as a member.\n' +
    'If all have the same, run this again with --confirm and the fingerprint. If not, all start again with --restart.'
  );
}

export function setupOutput(report: SetupReport, { path, network }: WalletLocation): Printable {
  const { stage, terms, members, written, exchange } = report;
  const json = {
    stage,
    name: terms.name,
    threshold: terms.threshold,
    member_count: terms.memberCount,
    members,
    written,
  };
  const shown = members.map((name) => (name === terms.name ? `${name} (you)` : name)).sort();
  const rows: [string, string][] = [
    ['Wallet', `${path} (${network.name})`],
    ['To spend', `any ${terms.threshold} of ${terms.memberCount}`],
    [stage === 'joining' ? 'Joined' : 'Members', listOfNames(shown)],
  ];
  const carry =
    written.length > 0 && exchange !== undefined
      ? `Wrote ${plural(written.length, 'file')} in ${printable(exchange)}. Let it sync, or carry it to the others.\n`
      : '';
  if (report.stage !== 'comparing' && report.stage !== 'done') {
    return {
      json: { ...json, waiting_for: report.waitingFor, waiting_count: report.waitingFor.length + report.unnamed },
      text: `${card(rows)}\n\n${carry}${waitingText(report)}\nRun this again when they have run it.`,
    };
  }
  const { fingerprint, restoreHeight } = report;
  const settled = { ...json, waiting_for: [], waiting_count: 0, fingerprint, restore_height: restoreHeight };
  rows.push(['Scans from', `block ${formatCount(restoreHeight)}`]);
  if (report.stage === 'comparing') {
    return { json: settled, text: `${card(rows)}\n\n${carry}${comparingText(fingerprint)}` };
  }
  const { address, backupPath } = report;
  const summary = card([
    ...rows,
    ['Fingerprint', fingerprint],
    backupPath !== undefined && ['Backup', backupPath],
    ['Address', address],
  ]);
  const advice =
    backupPath === undefined
      ? 'Setup is finished. "coincync wallet shared backup" writes another backup of your share.'
      : `${BACKUP_ADVICE}\n\nPay nothing to the address until every member has confirmed and has a backup.`;
  return { json: { ...settled, address, wallet_file: path, backup_file: backupPath }, text: `${summary}\n\n${advice}` };
}
