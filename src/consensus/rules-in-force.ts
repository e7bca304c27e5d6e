// The one place where upgrades turn into rules. No other rule looks at a proposal's state.
import type { TxVersion } from '../protocol/transaction.js';
import { isSameForm, type SpendForm } from '../protocol/transfer-size.js';
import { ringFormsUnder } from './rings/forms.js';
import type { Signalling } from './signalling.js';

export interface RulesInForce {
  readonly coinbaseVersion: TxVersion;
  /** What a transfer may be, with the form that wallets write first. */
  readonly spendForms: readonly SpendForm[];
}

/** The rules for the block after the one that has these totals. */
export function rulesAfter({ signalling }: { readonly signalling: Signalling }): RulesInForce {
  return { coinbaseVersion: 1, spendForms: ringFormsUnder(signalling) };
}

export const allowsForm = ({ spendForms }: RulesInForce, form: SpendForm): boolean =>
  spendForms.some((allowed) => isSameForm(allowed, form));
