import type { TxVersion } from '../protocol/transaction.js';
import { ringRules } from './rings/rules.js';
import { sparkRules } from './spark/rules.js';
import type { SpendRules } from './spend-rules.js';

export const SPEND_RULES: { readonly [V in TxVersion]: SpendRules<V> } = { 1: ringRules, 2: sparkRules };
