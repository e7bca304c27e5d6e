import type { TxVersion } from '../protocol/transaction.js';
import { ringRules } from './rings/rules.js';
import type { SpendRules } from './spend-rules.js';

export const SPEND_RULES: { readonly [V in TxVersion]: SpendRules<V> } = { 1: ringRules };
