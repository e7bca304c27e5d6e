// Where each of a wallet's nodes stands beside the chain that the wallet follows.
import { MAX_WARNING_LENGTH, type NodeWarning } from '../../api/node-warnings.js';
import { formatCount, plural } from '../../support/text.js';

export interface NodeStanding {
  /** "node at http://…" */
  node: string;
  /** `refused`: it answered, and the wallet could not use or believe what it said. */
  standing: 'followed' | 'agrees' | 'behind' | 'forked' | 'unreachable' | 'refused';
  /** Its own word, if it gave one. */
  height: number | undefined;
  /** Why it is `unreachable` or `refused`. */
  fault?: string | undefined;
}

/** One for each node that is not where the followed one is. */
export function warningsOfStandings(nodes: readonly NodeStanding[]): NodeWarning[] {
  const leader = nodes.find(({ standing }) => standing === 'followed');
  if (!leader) return [];
  const tip = leader.height ?? 0;
  const warningOf = ({ node, standing, height = 0, fault }: NodeStanding): NodeWarning[] => {
    if (standing === 'followed' || standing === 'agrees') return [];
    const message = {
      behind: `The nodes disagree: the ${node} is ${plural(tip - height, 'block')} behind the ${leader.node}, which the wallet follows.`,
      forked:
        `The nodes disagree: the ${node} is on another branch, at block ${formatCount(height)}, with no more work. ` +
        `The wallet follows the ${leader.node}, at block ${formatCount(tip)}.`,
      unreachable: `${fault} The wallet follows the ${leader.node}.`,
      refused: `${fault} The wallet follows the ${leader.node}.`,
    }[standing];
    // `node-unreachable` is a reason for not being synced, which this is not.
    const code = standing === 'unreachable' ? 'node-down' : `node-${standing}`;
    return [{ code, message: message.slice(0, MAX_WARNING_LENGTH) }];
  };
  return nodes.flatMap(warningOf);
}
