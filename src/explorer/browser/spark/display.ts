import { plural } from '../../../support/text.js';
import { code, count, facts } from '../parts.js';
import type { InputDisplay } from '../ways-of-spending.js';

export const sparkDisplay: InputDisplay = {
  shows: ({ window }) => window !== undefined,
  explanation:
    'Each input spends one output of its window, a run of outputs in the order that they became spendable. The proof does not say which, but people tend to spend young coins, so not all are equally likely.',
  title: ({ window }) => `a window of ${plural(window?.members ?? 0, 'output')}`,
  body: ({ window }) =>
    facts(
      ['Outputs', window && `numbers ${count(window.set_start)} to ${count(window.set_end - 1)}`],
      ['First spendable', window && `between heights ${count(window.first_height)} and ${count(window.last_height)}`],
      ['Set root', window && code(window.set_root)],
    ),
};
