// What a wallet has checked of its nodes, as rows of a card.
import { formatCount, plural } from '../../src/support/text.js';
import type { NodeStanding } from '../../src/wallet/nodes/standing.js';
import { commandToWrite } from '../../src/wallet/scan-file/reach.js';
import type { SyncReport } from '../../src/wallet/wallet.js';

const STANDINGS: Record<NodeStanding['standing'], string> = {
  followed: 'followed',
  agrees: 'has the same tip',
  behind: 'is behind',
  forked: 'is on another branch',
  unreachable: 'cannot be reached',
  refused: 'was refused',
};

/** A wallet with no node has nothing else to hold its chain against. */
export function afterScanFile(nextFrom: number, last: { height: number; hash: string } | undefined): string {
  const next = `For the next scan, have a file written with ${commandToWrite(nextFrom)}.`;
  if (!last) return next;
  return (
    `The scan has reached block ${formatCount(last.height)}, ${last.hash}. ` +
    `Compare that hash with a source that the file's writer does not control.\n${next}`
  );
}

export function checkRows({ checks, nodes }: Pick<SyncReport, 'checks' | 'nodes'>): [string, string][] {
  const { headers, proofsOfWork, kernelsFrom, marksUnseen } = checks;
  const news = headers > 0 ? `${formatCount(headers)} new, with ${plural(proofsOfWork, 'proof')} of work` : 'none new';
  const unseen = marksUnseen.map(({ from, to }) => `${formatCount(from)} to ${formatCount(to)}`).join(', ');
  const rows: [string, string][] = [['Checked', `headers (${news})`]];
  if (kernelsFrom === undefined) rows.push(['Not checked', "transactions' contents: this chain has no kernel roots"]);
  else rows.push(['', `payments and spends, against kernel roots, from block ${formatCount(kernelsFrom)}`]);
  if (unseen) rows.push(['Not seen', `version 1 spends in blocks ${unseen}, which the node had pruned`]);
  if (nodes.length === 1) return rows;
  return [
    ...rows,
    ...nodes.map(({ node, standing }, i): [string, string] => [
      i === 0 ? 'Nodes' : '',
      `${node.replace(/^node at /, '')} ${STANDINGS[standing]}`,
    ]),
  ];
}
