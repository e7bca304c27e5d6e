// The last word of a command that has paid. It cannot be run again to see that word, so it must arrive and be true.
import { mayBeBehind, type NodeWarning, reachesNobody } from '../../src/api/node-warnings.js';
import type { Network } from '../../src/protocol/network.js';
import { printable } from '../../src/support/text.js';
import { remarksOnNode } from '../../src/wallet/scanning/doubts.js';
import { note } from '../terminal/output.js';

export const UNACKNOWLEDGED =
  'The payment was made, so do not send it again. The wallet could not record that you were told, ' +
  'and will take another of the same amount to the same address for a repeat.';

export function describeSent(txids: readonly string[], ofNode: readonly NodeWarning[], network: Network): string {
  const warnings = [...ofNode.filter(mayBeBehind), ...remarksOnNode(ofNode, network)];
  const unheard = warnings.find(reachesNobody);
  const lines = txids.map((txid) => `Sent ${txid}${unheard ? ' to the node, but no peer has heard it' : ''}`);
  lines.push(...warnings.map(({ message }) => printable(message)));
  if (unheard) lines.push('The payment is saved, and pending until a block holds it. Do not send it again.');
  return lines.join('\n');
}

/** Whether the result that `print` writes reached standard output. If not, the txids go to standard error. */
export async function printPaid(txids: readonly string[], print: (onLost: () => void) => void): Promise<boolean> {
  let isWritten = true;
  print(() => {
    isWritten = false;
    note(
      [
        'The payment was made, although its result could not be written. Do not send it again.',
        ...txids.map((txid) => `Transaction ${txid}`),
        '"coincync wallet history" lists it.',
      ].join('\n'),
    );
  });
  // A stream answers its writes in order.
  await new Promise((resolve) => process.stdout.write('', resolve));
  return isWritten;
}
