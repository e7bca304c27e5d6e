// A proof checked at several nodes. With no scanned chain to judge them by, it must hold at every one that answers.
import type { NodeLink } from '../node-link.js';
import { checkProof, type Verdict } from './check.js';
import { askEach } from '../nodes/roll-call.js';

export async function verdictOfAll(
  proof: Parameters<typeof checkProof>[0],
  node: NodeLink,
  options: Parameters<typeof checkProof>[2],
  warn: (message: string) => void,
): Promise<Verdict> {
  const check = (link: NodeLink): Promise<Verdict> => checkProof(proof, link, options);
  if (proof.purpose === 'message' || proof.network !== options.network.name) return check(node);
  const verdicts = await askEach(node, check, warn);
  const holding = verdicts.find(({ answer }) => answer.problems.length === 0);
  const failing = verdicts.find(({ answer }) => answer.problems.length > 0);
  if (holding && failing) {
    warn(`The nodes disagree: the proof holds at the ${holding.node}, and not at the ${failing.node}.`);
  }
  return (failing ?? verdicts[0]).answer;
}
