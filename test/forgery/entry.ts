// One line of a catalogue of forgeries.
import type { Rule } from '../../src/protocol/rule-error.js';
import type { ChainBuilder } from '../support/chain-builder.js';

export interface Forgery<Made> {
  rule: Rule;
  clause: string;
  forge: (builder: ChainBuilder) => Made;
  /** Its nearest valid neighbour, where that is more than a plain transfer or block. */
  control?: (builder: ChainBuilder) => Made;
  /** Rules that nobody can keep while breaking this one, and that an audit may therefore name as well. */
  also?: Rule[];
  /** The mempool looks at the chain before it looks at points, so it may come to one of `also` first. */
  inMempool?: Rule;
}

export const entry = <Made>(
  rule: Rule,
  clause: string,
  forge: Forgery<Made>['forge'],
  rest?: Partial<Forgery<Made>>,
): Forgery<Made> => ({ rule, clause, forge, ...rest });
