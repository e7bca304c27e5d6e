// What a command and a server say once both are proved. It is no public interface: the two must be of one version.
import { createHash } from 'node:crypto';
import { z } from 'zod';
import { formatEndpoint } from '../../../src/support/endpoint.js';
import { CoinCyncError, messageOf, UsageError } from '../../../src/support/errors.js';
import { paymentFailureJson, withFailureJson } from '../failure-json.js';
import type { WalletNodeFlags } from '../nodes.js';

const screenSchema = z.object({ isOutputFancy: z.boolean(), isErrorFancy: z.boolean(), columns: z.int().min(1) });

export const requestSchema = z.discriminatedUnion('is', [
  z.object({ is: z.literal('run'), name: z.string().max(100), params: z.unknown(), screen: screenSchema }),
  z.object({ is: z.literal('stop') }),
]);

export type Request = z.infer<typeof requestSchema>;

/** How a process was told to reach the chain. */
export interface Route {
  /** A digest, since a URL may hold a secret. Undefined if none was named. */
  nodes: string | undefined;
  proxy: string | undefined;
}

export function routeOf({ node = [], proxy }: WalletNodeFlags): Route {
  const urls = [node].flat().map((url) => url.trim().replace(/^http:\/\/|\/$/g, ''));
  return {
    nodes: urls.length > 0 ? createHash('sha256').update(urls.join(' ')).digest('hex') : undefined,
    proxy: proxy && formatEndpoint(proxy),
  };
}

interface Failure {
  kind: 'usage' | 'known' | 'unexpected';
  name: string;
  message: string;
  json: object | undefined;
}

export type Answer =
  | { is: 'welcome'; route: Route }
  | { is: 'note'; text: string }
  | { is: 'result'; result: unknown }
  | { is: 'failure'; failure: Failure };

export function failureOf(error: unknown): Failure {
  const kind = error instanceof UsageError ? 'usage' : error instanceof CoinCyncError ? 'known' : 'unexpected';
  const name = error instanceof Error ? error.name : 'Error';
  return { kind, name, message: messageOf(error), json: paymentFailureJson(error) };
}

/** It gives the same words, exit code and `--json` as the original. */
export function errorOf({ kind, name, message, json }: Failure): Error {
  const Kind = { usage: UsageError, known: CoinCyncError, unexpected: Error }[kind];
  return withFailureJson(Object.assign(new Kind(message), { name }), json);
}
