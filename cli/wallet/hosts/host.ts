import { UsageError } from '../../../src/support/errors.js';
import { parseBySchema, pathOfIssue } from '../../../src/support/json.js';
import { printable } from '../../../src/support/text.js';
import type { Need, Operation } from './operation.js';

/** Runs the operations of one command. */
export interface WalletHost {
  run<Params, Result, Needs extends Need>(operation: Operation<Params, Result, Needs>, params: Params): Promise<Result>;
  close(): Promise<void>;
}

/** Every host checks, so that a command takes the same input wherever it runs. */
export function checkedParams<Params>({ params: schema }: Pick<Operation<Params>, 'params'>, params: unknown): Params {
  const parsed = parseBySchema(schema, params);
  if (parsed.success) return parsed.data;
  const [issue] = parsed.error.issues;
  const name = pathOfIssue(issue).findLast((part) => typeof part === 'string') ?? 'request';
  throw new UsageError(printable(`The ${name} cannot be used. ${issue.message}.`));
}
