// The one place where upgrades turn into rules. No other rule looks at a proposal's state.
import type { Header } from '../protocol/header.js';
import type { Network } from '../protocol/network.js';
import { RING_VERSION } from '../protocol/rings/format.js';
import type { TxVersion } from '../protocol/transaction.js';
import { isSameForm, type SpendForm } from '../protocol/transfer-size.js';
import { ringFormsUnder } from './rings/forms.js';
import { SPARK_FORM } from './spark/form.js';
import { activating, type ChainTotals, cipsOpenedBy } from './totals.js';

/** After Spark is voted in, version 1 transfers are still taken for this many blocks. */
export const GRACE_BLOCKS = 2016;

export interface RulesInForce {
  readonly coinbaseVersion: TxVersion;
  /** What a transfer may be, with the form that wallets write first. */
  readonly spendForms: readonly SpendForm[];
  /** A root that the header does not have is zero. */
  readonly hasSetRoot: boolean;
  readonly hasKernelRoot: boolean;
}

/** The rules for the block after the one that has these totals. */
export function rulesAfter({ height, signalling }: Pick<ChainTotals, 'height' | 'signalling'>): RulesInForce {
  const { state, activeFrom = 1 } = signalling['CIP-005'];
  const hasSpark = state === 'active';
  const hasRings = !hasSpark || (activeFrom > 1 && height + 1 < activeFrom + GRACE_BLOCKS);
  return {
    coinbaseVersion: hasSpark ? SPARK_FORM.version : RING_VERSION,
    spendForms: [...(hasSpark ? [SPARK_FORM] : []), ...(hasRings ? ringFormsUnder(signalling) : [])],
    hasSetRoot: hasSpark,
    hasKernelRoot: signalling['CIP-006'].state === 'active',
  };
}

/** The rules for a block that has been made. In a sandbox, block 1 chooses its chain's by the roots that it carries. */
export function rulesFor(header: Header, parent: ChainTotals, network: Network): RulesInForce {
  return rulesAfter(network.isSandbox ? activating(parent, cipsOpenedBy(header)) : parent);
}

export const allowsForm = ({ spendForms }: RulesInForce, form: SpendForm): boolean =>
  spendForms.some((allowed) => isSameForm(allowed, form));

/** Of the transfers that the rules take, with the one that wallets write first. */
export const versionsUnder = ({ spendForms }: RulesInForce): TxVersion[] => [
  ...new Set(spendForms.map(({ version }) => version)),
];
