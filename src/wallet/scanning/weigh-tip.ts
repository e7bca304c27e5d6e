import { tipOf } from '../checking/header-walk.js';
import { onSteadyChain } from '../checking/lying-node.js';
import type { CheckingWallet, NodeTip } from '../checking/node-tip.js';
import { bestChainOf, proveWork, surveyChain } from '../checking/survey.js';
import type { NodeLink } from '../node-link.js';
import { ChainSource } from './chain-source.js';

/** Checks a node's headers and their work as a sync would, and changes nothing. The sync need not prove them again. */
export function weighTip(
  wallet: CheckingWallet,
  node: NodeLink,
  { signal }: { signal?: AbortSignal | undefined } = {},
): Promise<NodeTip> {
  return onSteadyChain(async () => {
    const source = new ChainSource(node, false, signal);
    const { height: checkedHeight } = tipOf(bestChainOf(wallet));
    const survey = await surveyChain(wallet, source, await source.peek(checkedHeight + 1, false), checkedHeight);
    await proveWork(wallet, source, survey);
    return { ...tipOf(survey.chain), standing: survey.standing };
  });
}
