// The table of the ways of spending. No other file outside a method's own folder names one.
import type { z } from 'zod';
import type { NodeResult } from '../api/node-methods.js';
import { RuleError } from '../protocol/rule-error.js';
import type { SpendForm } from '../protocol/transfer-size.js';
import { CoinCyncError } from '../support/errors.js';
import { ringMethod } from './rings/ring-method.js';
import type { MarkReader } from './spending/marks.js';
import type { SpendMethod } from './spending/method.js';

/** Newest first: a wallet uses the first that its chain takes. */
const TABLE = [ringMethod] as const;

export const SPEND_METHODS: readonly SpendMethod[] = TABLE;

/** Every form that a chain may ask for. */
export const SPEND_FORMS: readonly SpendForm[] = SPEND_METHODS.flatMap(({ forms }) => forms);

/** A cover of any method, as an unsigned file holds it. */
export type CoverFields = z.output<(typeof TABLE)[number]['cold']['fields']>;

/** Of a form or a transaction. */
export function methodOf({ version }: { version: number }): SpendMethod {
  const method = SPEND_METHODS.find((each) => each.version === version);
  if (!method) throw new RuleError('tx-shape', `no transfer has version ${version}`);
  return method;
}

/** The form that a payment takes on a node's chain. */
export function formAskedBy(info: NodeResult<'get_info'>): SpendForm {
  for (const method of SPEND_METHODS) {
    const form = method.formAskedBy(info);
    if (form) return form;
  }
  throw new CoinCyncError("The node's chain takes no payment that this wallet can make. Upgrade CoinCync.");
}

/** Our coins that a transfer's inputs show, in the order of the inputs. */
export const ownOutputsIn: MarkReader = (tx, find, viewSecret) =>
  SPEND_METHODS.flatMap(({ readMarks }) => readMarks(tx, find, viewSecret));
