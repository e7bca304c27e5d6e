// The table of the ways of spending. No other file outside a method's own folder names one.
import type { z } from 'zod';
import type { NodeResult } from '../api/node-methods.js';
import { RuleError } from '../protocol/rule-error.js';
import type { SpendForm } from '../protocol/transfer-size.js';
import { CoinCyncError } from '../support/errors.js';
import { ringMethod } from './rings/ring-method.js';
import { sparkMethod } from './spark/spark-method.js';
import type { MarkReader } from './spending/marks.js';
import type { SpendMethod } from './spending/method.js';
import type { WalletState } from './state/state.js';

/** Newest first. */
const TABLE = [sparkMethod, ringMethod] as const;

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

/** The form that a payment takes on a node's chain, and then the older ones that its next block still takes. */
export function formsTakenBy(info: NodeResult<'get_info'>, state: WalletState): SpendForm[] {
  // A node that names no version is from before there was a second.
  const { transaction_version: asked = ringMethod.version, transaction_versions: taken = [] } = info;
  if (SPEND_METHODS.some((method) => method.version > asked && method.isActiveIn(state))) {
    throw new CoinCyncError(
      'The node asks for a kind of payment that hides less than its own blocks call for, so nothing was sent. ' +
        'Unless the chain has just been reorganised, it is faulty or lying: use another with --node.',
    );
  }
  const methods = SPEND_METHODS.filter(
    (method) =>
      method.version === asked ||
      (method.version < asked && taken.includes(method.version) && !method.hasEndedIn(state)),
  );
  if (methods.at(0)?.version === asked) return methods.map((method) => method.formAskedBy(info));
  throw new CoinCyncError("The node's chain takes no payment that this wallet can make. Upgrade CoinCync.");
}

/** Our coins that a transfer's inputs show, in the order of the inputs. */
export const ownOutputsIn: MarkReader = (tx, find, viewSecret) =>
  SPEND_METHODS.flatMap(({ readMarks }) => readMarks(tx, find, viewSecret));
