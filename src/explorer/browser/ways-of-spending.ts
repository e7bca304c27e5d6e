// How a page shows an input, for each way of spending.
import { ringDisplay } from './rings/display.js';
import type { Wire } from './source.js';
import { sparkDisplay } from './spark/display.js';

export type TransactionInput = Wire<'get_transaction_detail'>['inputs'][number];

export interface InputDisplay {
  shows: (input: TransactionInput) => boolean;
  explanation: string;
  title: (input: TransactionInput) => string;
  body: (input: TransactionInput) => Node;
}

const DISPLAYS: readonly InputDisplay[] = [ringDisplay, sparkDisplay];

export function displayOf(input: TransactionInput): InputDisplay {
  const display = DISPLAYS.find(({ shows }) => shows(input));
  if (!display) throw new Error('This transaction spends in a way that is newer than this page.');
  return display;
}
