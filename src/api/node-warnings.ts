// The reasons that a node gives for not taking its tip as the network's, and how a client reads them.
import { z } from 'zod';

/** For each code, whether the node may lack blocks that its network has. */
const MAY_BE_BEHIND = {
  /** It knows of peers, or has had some, and has none now. */
  'cut-off': true,
  /** It finds only peers that cannot read its chain. */
  'old-peers': true,
  /** It needs a block that its peers have pruned. */
  'pruned-peers': true,
  /** It is fetching a chain with more work. */
  syncing: true,
  /** It has heard of more work, and is not fetching it. */
  behind: true,
  /** A peer that it chose has blocks that break its rules. */
  'blocks-refused': true,
  'clock-behind': true,
  /** Its peers have given it no block for a long time. */
  stalled: true,
  /** It was never told of any peer, so its chain is its own. */
  alone: false,
  'low-disk': false,
  /** Peers follow a chain with more work, which its operator has chosen to leave. */
  invalidated: false,
  /** Many blocks vote for rules that it does not know. */
  'upgrade-needed': false,
};

export type WarningCode = keyof typeof MAY_BE_BEHIND;
export const WARNING_CODES = Object.keys(MAY_BE_BEHIND) as WarningCode[];
export const MAX_WARNING_LENGTH = 300;

export const nodeWarning = z.object({
  code: z.string().max(20).describe(WARNING_CODES.join(', ')),
  message: z.string().max(MAX_WARNING_LENGTH).describe("Whole sentences, with no peer's address"),
});
export const nodeWarnings = z.array(nodeWarning).max(20);
export type NodeWarning = z.infer<typeof nodeWarning>;

/** A code from a newer node counts too. */
export function mayBeBehind({ code }: Pick<NodeWarning, 'code'>): boolean {
  return !Object.hasOwn(MAY_BE_BEHIND, code) || MAY_BE_BEHIND[code as WarningCode];
}

/** Nothing that is given to the node reaches another one for now. */
export function reachesNobody({ code }: Pick<NodeWarning, 'code'>): boolean {
  return code === 'cut-off' || code === 'old-peers' || code === 'alone';
}

interface Report {
  synced: boolean;
  status: string;
  status_reason: string;
  warnings?: NodeWarning[] | undefined;
}

/** The warnings in an answer to `get_info`. An older node lists none, so its status stands for them. */
export function warningsOf({ synced, status, status_reason, warnings }: Report): NodeWarning[] {
  if (warnings) return warnings;
  // Such a node does not say whether it was told of peers.
  const code = status === 'no-peers' ? 'alone' : status;
  const found = status === 'healthy' ? [] : [{ code, message: status_reason }];
  return synced || code === 'syncing' ? found : [...found, { code: 'syncing', message: 'The node is syncing.' }];
}

/** What to write beside a node's height. It is `synced` only if nothing speaks against that. */
export function standingOf(info: Report): 'syncing' | 'may be behind' | 'alone' | 'synced' {
  if (!info.synced) return 'syncing';
  const warnings = warningsOf(info);
  if (warnings.some(mayBeBehind)) return 'may be behind';
  return warnings.some(reachesNobody) ? 'alone' : 'synced';
}
